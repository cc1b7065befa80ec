// Draws one field: a curve in 1D, and otherwise a surface in colour. The wheel zooms, dragging
// pans or turns a solid, and a double click shows the whole again.
import {line, linearAxis, makeChart} from './plot.js';
import {ACCENT} from './colours.js';
import {axesOfView, project} from './solid.js';
import {paint} from './surface.js';
import {element, number} from './text.js';

// A box that is more slender than this is stretched to fill the plot.
const MAX_ASPECT = 12;
const FIRST_TURN = {yaw: -0.6, pitch: 0.5};
const RADIANS_PER_PIXEL = 0.01;

export class FieldPlot {
  #scene = null;  // {bounds: [[min, max], ...], names, low, high, mesh, and curve, surface or solid}
  #zoom = {factor: 1, centre: [0.5, 0.5]};
  #turn = FIRST_TURN;
  #picture = element('canvas');
  #shown = null;  // The value at each pixel of the picture.
  #chart = makeChart('field', {
    x: linearAxis('x'),
    y: {...linearAxis('y'), afterFit: (axis) => { axis.width = 64; }},
    tooltip: ({x, y}) => `u = ${number(y, 6)} at x = ${number(x, 6)}`,
    plugin: {
      id: 'surface',
      afterUpdate: (chart) => this.#paint(chart),
      beforeDatasetsDraw: ({ctx, chartArea: {left, top, width, height}}) => {
        if (this.#shown) ctx.drawImage(this.#picture, left, top, width, height);
        if (this.#scene?.solid) this.#drawAxes(ctx, left + 36, top + height - 36);
      },
    },
  });

  constructor() {
    const {canvas} = this.#chart;
    canvas.addEventListener('wheel', (event) => this.#onWheel(event), {passive: false});
    canvas.addEventListener('pointermove', (event) => this.#onMove(event));
    canvas.addEventListener('dblclick', () => this.showAll());
    new ResizeObserver(() => {
      this.#chart.resize();
      this.show(this.#scene);
    }).observe(canvas.parentNode);
  }

  showAll() {
    this.#turn = FIRST_TURN;
    this.#zoom = {factor: 1, centre: [0.5, 0.5]};
    this.show(this.#scene);
  }

  show(scene, again = false) {
    this.#scene = scene;
    this.#chart.data.datasets = scene?.curve ? this.#curves(scene) : [];
    const {x, y} = this.#chart.options.scales;
    if (scene) {
      const ranges = this.#ranges(scene);
      [x, y].forEach((axis, k) => {
        [axis.min, axis.max] = ranges[k];
        axis.title.text = scene.names[k];
        axis.display = !scene.solid;
      });
    }
    const {width, height} = this.#chart.chartArea;
    this.#chart.update();
    // Labels that come or go change the room, and with it the ranges that keep lengths equal.
    const room = this.#chart.chartArea;
    if (!again && (room.width !== width || room.height !== height)) this.show(scene, true);
  }

  #drawAxes(pen, x, y) {
    const [right, up] = axesOfView(this.#turn);
    pen.save();
    Object.assign(pen, {strokeStyle: '#667085', fillStyle: '#667085', textAlign: 'center',
                        textBaseline: 'middle'});
    pen.beginPath();
    [...'xyz'].forEach((name, k) => {
      pen.moveTo(x, y);
      pen.lineTo(x + 22 * right[k], y - 22 * up[k]);
      pen.fillText(name, x + 30 * right[k], y - 30 * up[k]);
    });
    pen.stroke();
    pen.restore();
  }

  #curves({curve, mesh, bounds}) {
    const foot = curve.filter(({y}) => y !== null).map(({x}) => ({x, y: bounds[1][0]}));
    const marks = {showLine: false, pointStyle: 'line', pointRotation: 90, pointRadius: 6,
                   pointHitRadius: 0, pointHoverRadius: 6, borderWidth: 0.7};
    return [line('u', ACCENT, curve, {borderWidth: 2}),
            line('mesh', '#1c2330aa', mesh ? foot : [], marks)];
  }

  // The ranges of both axes, at equal scales where both are lengths.
  #ranges({bounds, curve}) {
    const {width, height} = this.#chart.chartArea;
    let spans = bounds.map(([min, max]) => max - min);
    if (!curve && width > 0 && height > 0 && Math.max(...spans) < MAX_ASPECT * Math.min(...spans)) {
      const perPixel = Math.max(spans[0] / width, spans[1] / height);
      spans = [perPixel * width, perPixel * height];
    }
    return bounds.map(([min, max], k) => {
      const {factor, centre} = curve && k === 1 ? {factor: 1, centre: [0, 0.5]} : this.#zoom;
      const [middle, half] = [min + centre[k] * (max - min), 0.53 * spans[k] / factor];
      return [middle - half, middle + half];
    });
  }

  #paint({chartArea, scales: {x, y}}) {
    const [width, height] = [chartArea.width, chartArea.height].map((size) =>
      Math.round(size * Math.max(2, devicePixelRatio)));
    this.#shown = null;
    if (!this.#scene || this.#scene.curve || !(width > 0 && height > 0)) return;
    const {solid, low, high, mesh} = this.#scene;
    const {surface, relief} =
      solid ? project(solid.field, solid.faces, solid.centre, this.#turn) : this.#scene;
    const view = {left: x.min, right: x.max, top: y.max, bottom: y.min, low, high,
                  lineWidth: mesh ? 0.7 * width / chartArea.width : 0};
    const image = new ImageData(width, height);
    this.#shown = paint(surface, view, image, relief);
    Object.assign(this.#picture, {width, height}).getContext('2d').putImageData(image, 0, 0);
  }

  // Where a pixel lies along axis k, as a share of the scene's bounds.
  #share(k, pixel) {
    const [min, max] = this.#scene.bounds[k];
    return (this.#chart.scales['xy'[k]].getValueForPixel(pixel) - min) / (max - min);
  }

  #onWheel(event) {
    if (!this.#scene) return;
    event.preventDefault();
    const before = this.#zoom;
    const factor = Math.min(1e9, Math.max(1, before.factor * Math.exp(-event.deltaY / 400)));
    const centre = [event.offsetX, event.offsetY].map((pixel, k) => {
      const pointer = this.#share(k, pixel);
      return factor === 1 ? 0.5 : pointer + (before.centre[k] - pointer) * before.factor / factor;
    });
    this.#zoom = {factor, centre};
    this.show(this.#scene);
  }

  #onMove({offsetX, offsetY, movementX, movementY, buttons, shiftKey}) {
    if (this.#scene?.solid && buttons === 1 && !shiftKey) {
      const pitch = this.#turn.pitch + RADIANS_PER_PIXEL * movementY;
      this.#turn = {yaw: this.#turn.yaw - RADIANS_PER_PIXEL * movementX,
                    pitch: Math.max(-Math.PI / 2, Math.min(Math.PI / 2, pitch))};
      this.show(this.#scene);
    } else if (this.#scene && buttons === 1 && this.#zoom.factor > 1) {
      this.#zoom.centre = [movementX, movementY].map((moved, k) =>
        this.#zoom.centre[k] - this.#share(k, moved) + this.#share(k, 0));
      this.show(this.#scene);
    }
    const {canvas, chartArea: {left, top, width, height}} = this.#chart;
    const column = Math.floor((offsetX - left) / width * this.#picture.width);
    const row = Math.floor((offsetY - top) / height * this.#picture.height);
    const inside = column >= 0 && column < this.#picture.width;
    const value = inside ? this.#shown?.[row * this.#picture.width + column] : NaN;
    canvas.title = Number.isFinite(value) ? `u = ${number(value, 6)}` : '';
  }
}
