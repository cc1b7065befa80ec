// The field's panel: fetches the field at the chosen time, and turns the controls into a scene.
import {idOf, readField} from './api.js';
import {HEAT_GRADIENT} from './colours.js';
import {FieldPlot} from './field_plot.js';
import {outerFaces} from './solid.js';
import {axesBeside, cutSurface, flatSurface} from './surface.js';
import {byId, cellCount, element, number, resolved} from './text.js';

const COLOUR_TICKS = 5;

// The cells of a 1D field from left to right, with a gap between pieces that do not touch.
function curveOf({points, values, cells}) {
  const byX = (a, b) => points[a] - points[b];
  const pairs = Array.from({length: cells.length / 2}, (_, i) =>
    [cells[2 * i], cells[2 * i + 1]].sort(byX)).sort((p, q) => byX(p[0], q[0]));
  const point = (vertex) => ({x: points[vertex], y: values[vertex]});
  return pairs.flatMap(([left, right], i) => pairs[i - 1]?.[1] === left
    ? [point(right)] : [{x: points[left], y: null}, point(left), point(right)]);
}

// The range of the values, widened if they differ by no more than rounding.
function rangeOf(values) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  if (high - low > 1e-12 * Math.abs(high)) return [low, high];
  const margin = 1e-3 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

export class FieldView {
  #plot = new FieldPlot();
  #session = null;
  #time = 0;
  #field = null;
  #range = null;
  #fetching = false;
  #restUntil = 0;

  constructor() {
    byId('colour-ramp').style.background = HEAT_GRADIENT;
    byId('time').oninput = ({target}) =>
      this.#setTime(Number((target.value * this.#session.summary.end).toPrecision(12)));
    byId('time-value').onchange = ({target}) => this.#setTime(Number(target.value));
    for (const id of ['show-mesh', 'hold-scale', 'cut']) byId(id).oninput = () => this.#draw();
    byId('cut-axis').onchange = () => {
      this.#draw();
      this.#plot.showAll();
    };
  }

  // Called at every poll, which is also when a failed fetch is tried again.
  show(session) {
    const another = session.name !== this.#session?.name;
    this.#session = session;
    if (another) this.#reset();
    else if (performance.now() > this.#restUntil) this.#fetch();
  }

  #reset() {
    const {summary, probes} = this.#session;
    this.#field = null;
    byId('field-note').textContent = '';
    byId('hold-scale').checked = false;
    byId('colour-bar').hidden = true;
    byId('cut-controls').hidden = summary.dimension !== 3;
    byId('time-controls').hidden = summary.steady;
    this.#plot.show(null);
    this.#plot.showAll();
    // Without a probe to go by: early enough that a decaying solution still has something to show.
    this.#setTime(probes[0]?.time ?? summary.end / 10);
  }

  #setTime(time) {
    const {end} = this.#session.summary;
    this.#time = Math.max(0, Math.min(end, time));
    byId('time').value = end ? this.#time / end : 1;
    byId('time-value').value = this.#time;
    this.#fetch();
  }

  // One fetch at a time. After it, new steps wait as long again, to leave the solver its cores.
  async #fetch() {
    const [session, time, started] = [this.#session, this.#time, performance.now()];
    const current = this.#field?.time === time && this.#field.step >= session.lastStep?.step;
    if (this.#fetching || current || !session.lastStep) return;
    this.#fetching = true;
    try {
      const field = await readField(idOf(session), time);
      if (session.name === this.#session.name) {
        this.#field = field;
        this.#draw();
      }
    } catch (error) {
      if (!error.offline) byId('field-note').textContent = error.message;
    }
    this.#fetching = false;
    this.#restUntil = 2 * performance.now() - started;
    if (time !== this.#time || session.name !== this.#session.name) this.#fetch();
  }

  #draw() {
    const field = this.#field;
    if (!field) return;
    if (!byId('hold-scale').checked || !this.#range) this.#range = rangeOf(field.values);
    const [low, high] = this.#range;
    const when = this.#session.summary.steady ? 'steady' : `t = ${number(field.time, 6)}`;
    byId('field-note').textContent = `step ${field.step}, ${when}, ` +
                                     cellCount(field.cells.length / (field.dimension + 1));
    byId('colour-bar').hidden = field.dimension === 1;
    const spacing = (high - low) / (COLOUR_TICKS - 1);
    byId('colour-ticks').replaceChildren(...Array.from({length: COLOUR_TICKS}, (_, k) =>
      element('span', {}, resolved(high - k * spacing, spacing))));
    this.#plot.show({low, high, mesh: byId('show-mesh').checked, ...this.#shape(field)});
  }

  #shape(field) {
    const {low, high} = this.#session.summary;
    const across = (axes) => ({
      names: axes.map((k) => 'xyz'[k]), bounds: axes.map((k) => [low[k], high[k]]),
    });
    if (field.dimension === 1) {
      return {names: ['x', 'u'], bounds: [[low[0], high[0]], this.#range], curve: curveOf(field)};
    }
    if (field.dimension === 2) return {...across([0, 1]), surface: flatSurface(field)};
    const whole = byId('cut-axis').value === 'surface';
    byId('cut').hidden = byId('cut-value').hidden = whole;
    byId('turn-hint').hidden = !whole;
    if (whole) {
      // The sphere about the bounding box holds the part however it is turned.
      const radius = Math.hypot(...high.map((end, k) => end - low[k])) / 2;
      field.faces ??= outerFaces(field);
      const solid = {field, faces: field.faces, centre: high.map((end, k) => (end + low[k]) / 2)};
      return {names: ['', ''], bounds: [[-radius, radius], [-radius, radius]], solid};
    }
    const [axis, share] = [byId('cut-axis').value, byId('cut').value].map(Number);
    const level = (1 - share) * low[axis] + share * high[axis];
    byId('cut-value').value = resolved(level, (high[axis] - low[axis]) / 100);
    return {...across(axesBeside(axis)), surface: cutSurface(field, axis, level, share === 1)};
  }
}
