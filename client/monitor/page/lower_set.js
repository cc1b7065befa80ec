// The lower set as a heat map of dofs by time level and space generation.
import {linearAxis, makeChart} from './plot.js';
import {shade} from './colours.js';
import {byId, count} from './text.js';

function drawClasses({ctx, scales, data}) {
  const classes = data.datasets[0]?.data ?? [];
  const most = Math.max(2, ...classes.map(({dofs}) => dofs));
  for (const {x, y, dofs} of classes) {
    const [left, right] = [x - 0.5, x + 0.5].map((edge) => scales.x.getPixelForValue(edge));
    const [top, bottom] = [y + 0.5, y - 0.5].map((edge) => scales.y.getPixelForValue(edge));
    ctx.fillStyle = shade(Math.log(dofs) / Math.log(most));
    ctx.fillRect(left + 0.5, top + 0.5, right - left - 1, bottom - top - 1);
  }
}

const wholeAxis = (title) => ({
  ...linearAxis(title, {precision: 0}), min: -0.5, grid: {display: false},
});

export class LowerSetView {
  #chart = makeChart('lower-set', {
    x: wholeAxis('space generation'),
    y: wholeAxis('time level'),
    tooltip: ({x, y, dofs}) => `level ${y}, generation ${x}: ${count(dofs)} dofs`,
    plugin: {id: 'classes', beforeDatasetsDraw: drawClasses},
  });

  show(step, marching) {
    byId('lower-set-title').textContent = marching ? 'Unknowns in space' : 'Lower set';
    const data = (step?.counts ?? []).map(({spaceGeneration, timeLevel, dofs}) =>
      ({x: spaceGeneration, y: timeLevel, dofs: Number(dofs)}));
    const {scales} = this.#chart.options;
    scales.x.max = Math.max(4, ...data.map(({x}) => x)) + 0.5;
    scales.y.max = Math.max(2, ...data.map(({y}) => y)) + 0.5;
    this.#chart.data.datasets = [{data, pointRadius: 0, pointHoverRadius: 0, pointHitRadius: 8}];
    this.#chart.update();
  }
}
