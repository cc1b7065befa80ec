// The estimates against the dofs, on log axes, with the observed rate.
import {dofsAxis, line, logAxis, makeChart} from './plot.js';
import {ACCENT} from './colours.js';
import {byId, count, number} from './text.js';

// The least-squares fit of estimate = C dofs^-rate, over the last thirtyfold growth.
function fitRate(points) {
  const recent = points.filter(({x}) => x >= points.at(-1).x / 30);
  if (recent.length < 3 || recent[0].x === recent.at(-1).x) return null;
  const mean = (f) => recent.reduce((sum, p) => sum + f(Math.log(p.x), Math.log(p.y)), 0) /
                      recent.length;
  const [midX, midY] = [mean((x) => x), mean((_, y) => y)];
  const slope = mean((x, y) => (x - midX) * (y - midY)) / mean((x) => (x - midX) ** 2);
  const onLine = ({x}) => ({x, y: Math.exp(midY + slope * (Math.log(x) - midX))});
  return {rate: -slope, ends: [recent[0], recent.at(-1)].map(onLine)};
}

export class EstimatesView {
  #chart = makeChart('estimates', {
    x: dofsAxis(),
    y: logAxis(''),
    legend: true,
    tooltip: ({x, y}, {label}) => `${label} ${number(y)} at ${count(x)} dofs`,
  });

  show(steps) {
    // A log axis has no place for zero, nor for what is mere rounding.
    const series = (key) => steps
      .filter((step) => step[key] > 1e-9 * step.estimate && step[key] < Infinity)
      .map((step) => ({x: Number(step.dofs), y: step[key]}));
    const fit = fitRate(series('estimate'));
    byId('rate').textContent = fit ? `observed rate ${fit.rate.toFixed(2)}` : '';
    const lines = [
      line('estimate', ACCENT, series('estimate'), {pointRadius: 2, borderWidth: 2}),
      line('residual', '#2f6fc4', series('residual')),
      line('data', '#1b9a77', series('dataError')),
      line('algebraic', '#a9b1bf', series('algebraicError')),
      line('fit', '#1c2330', fit?.ends ?? [], {borderDash: [5, 4], borderWidth: 1, order: -1}),
    ];
    // A line that the user has switched off stays off.
    const {datasets} = this.#chart.data;
    this.#chart.data.datasets = lines.filter(({data}) => data.length).map((fresh) =>
      Object.assign(datasets.find(({label}) => label === fresh.label) ?? {}, fresh));
    this.#chart.update();
  }
}
