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
export const logAxis = (title, label = number) => ({
  type: 'logarithmic',
  bounds: 'data',
  title: titled(title),
  ticks: {callback: (x) => label(x), maxRotation: 0},
  afterDataLimits(axis) {
    const margin = Math.max(1.05, (axis.max / axis.min) ** 0.03);
    [axis.min, axis.max] = [axis.min / margin, axis.max * margin];
  },
  afterBuildTicks(axis) {
    const leading = axis.max / axis.min > 200 ? /^1\.00/ : /^[125]\.00/;
    axis.ticks = axis.ticks.filter(({value}) => value >= axis.min && value <= axis.max);
    const kept = axis.ticks.filter(({value}) => leading.test(value.toExponential(2)));
    if (kept.length > 1) axis.ticks = kept;
  },
});

const COMPACT = new Intl.NumberFormat('en-US', {notation: 'compact'});
export const dofsAxis = () => logAxis('dofs', (x) => COMPACT.format(x));

export const line = (label, colour, data, style = {}) => ({
  label, data, showLine: true, borderColor: colour, backgroundColor: colour, borderWidth: 1.5,
  pointRadius: 0, pointHitRadius: 6, ...style,
});
