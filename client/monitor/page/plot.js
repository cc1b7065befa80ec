// What all plots share, on top of Chart.js.
import {byId, number} from './text.js';

const {Chart} = window;
Object.assign(Chart.defaults, {
  animation: false, maintainAspectRatio: false, color: '#667085', borderColor: '#e9ecf1',
});
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;

export function makeChart(id, {x, y, legend = false, tooltip, plugin = null}) {
  const plugins = {
    legend: {display: legend, position: 'bottom', labels: {boxWidth: 14, boxHeight: 2}},
    tooltip: {displayColors: false, callbacks: {label: (item) => tooltip(item.raw, item.dataset)}},
  };
  return new Chart(byId(id), {
    type: 'scatter',
    data: {datasets: []},
    options: {scales: {x, y}, plugins},
    plugins: plugin ? [plugin] : [],
  });
}

const titled = (text) => ({display: Boolean(text), text, padding: 0});

export const linearAxis = (title, ticks = {}) => ({
  type: 'linear',
  title: titled(title),
  ticks: {callback: (x) => number(x, 10), includeBounds: false, maxRotation: 0, ...ticks},
});

// Has a line at each power of ten, and at 2 and 5 times those if it spans few of them.
export const logAxis = (title) => ({
  type: 'logarithmic',
  title: titled(title),
  ticks: {callback: (x) => shortPower(x), maxRotation: 0},
  afterBuildTicks(axis) {
    const leading = axis.max / axis.min > 200 ? '1' : '125';
    const kept = axis.ticks.filter(({value}) => leading.includes(value.toExponential(0)[0]));
    if (kept.length > 1) axis.ticks = kept;
  },
});

const COMPACT = new Intl.NumberFormat('en-US', {notation: 'compact'});
const shortPower = (x) => x >= 1000 && x < 1e12 ? COMPACT.format(x) : number(x);

export const line = (label, colour, data, style = {}) => ({
  label, data, showLine: true, borderColor: colour, backgroundColor: colour, borderWidth: 1.5,
  pointRadius: 0, pointHitRadius: 6, ...style,
});
