// A probe against time. The curve has no bar of its own, so each probe that lies on it is drawn
// with its bar.
import {idOf, readHistory} from './api.js';
import {line, linearAxis, makeChart} from './plot.js';
import {ACCENT} from './colours.js';
import {quantityOf} from './probe_words.js';
import {number, withBar} from './text.js';

const INK = '#1c2330';

// A probe's place in the plot, and the ends of its bar. That of a time is horizontal, and a mean
// over time is drawn at the middle of its span.
function markOf(probe, result) {
  const {value, error} = result;
  const ends = Number.isFinite(error) ? [value - error, value + error] : [];
  if (probe.reaches) {
    const y = Number(probe.reaches);
    return {x: value, y, result, bar: ends.map((x) => ({x, y}))};
  }
  const x = probe.take === 'MEAN' ? (Number(probe.during[0]) + probe.time) / 2
                                  : result.time ?? probe.time;
  return {x, y: value, result, bar: ends.map((y) => ({x, y}))};
}

function marksOf({probes, lastStep}, chosen) {
  const quantity = quantityOf(probes[chosen]);
  return probes.flatMap((probe, index) => {
    const result = lastStep.probes[index];
    return quantityOf(probe) === quantity && !result.neverReached ? [markOf(probe, result)] : [];
  });
}

export class HistoryView {
  #chart = makeChart('history', {
    x: {...linearAxis('t'), min: 0},
    y: linearAxis('', {maxTicksLimit: 6}),
    tooltip: ({x, y, result}) =>
      result ? withBar(result) : `${number(y, 6)} at t = ${number(x, 6)}`,
  });
  #wanted = null;
  #held = {subject: '', step: 0};
  #fetching = false;
  #restUntil = 0;

  // Called at every poll, which is also when a failed fetch is tried again.
  show(session, probe) {
    this.#wanted = {session, probe, subject: `${session.name} ${probe}`};
    if (this.#wanted.subject !== this.#held.subject) {
      this.#held = {subject: this.#wanted.subject, step: 0};
      this.#restUntil = 0;
      this.#draw([]);
    }
    if (performance.now() > this.#restUntil) this.#fetch();
  }

  // One fetch at a time. After it, new steps wait as long again, to leave the solver its cores.
  async #fetch() {
    const {session, probe, subject} = this.#wanted;
    const step = session.lastStep?.step ?? 0;
    if (this.#fetching || !session.probes[probe] || this.#held.step >= step) return;
    this.#fetching = true;
    const started = performance.now();
    const history = await readHistory(idOf(session), probe).catch(() => null);
    this.#fetching = false;
    if (subject !== this.#wanted.subject) {
      this.#fetch();
    } else if (history) {
      this.#held.step = step;
      this.#restUntil = 2 * performance.now() - started;
      const curve = history.times.map((x, i) => ({x, y: Number(history.values[i])}));
      const marks = marksOf(session, probe);
      const bars = marks.flatMap(({x, bar}) => [...bar, {x, y: null}]);
      this.#chart.options.scales.x.max = session.summary.end;
      this.#draw([
        line('curve', ACCENT, curve, {order: 1}),
        line('probes', INK, marks, {showLine: false, pointRadius: 2.5, clip: false}),
        line('bars', INK, bars, {pointHitRadius: 0, clip: {left: 2, right: 2, top: 0, bottom: 0}}),
      ]);
    }
  }

  #draw(datasets) {
    this.#chart.data.datasets = datasets;
    this.#chart.update();
  }
}
