// The page loads Chart.js as a plain script, which sets this.
interface Window {
  Chart: any;
}
