// The probes with their bars, and the chosen one against time or against the dofs.
import {dofsAxis, line, linearAxis, makeChart} from './plot.js';
import {ACCENT} from './colours.js';
import {HistoryView} from './history.js';
import {describe, labelOf} from './probe_words.js';
import {byId, count, element, withBar} from './text.js';

export class ProbesView {
  #chosen = 0;
  #chart = makeChart('probe', {
    x: dofsAxis(),
    y: linearAxis('', {maxTicksLimit: 6}),
    tooltip: ({x, result}) => `${withBar(result)} at ${count(x)} dofs`,
  });
  #history = new HistoryView();
  #shown = null;

  constructor() {
    byId('probe-view').onchange = () => this.show(this.#shown.session, this.#shown.steps);
  }

  // Called at every poll.
  follow(session) {
    if (this.#chosen >= session.probes.length) this.#chosen = 0;
    if (!byId('history-plot').hidden) this.#history.show(session, this.#chosen);
  }

  show(session, steps) {
    this.#shown = {session, steps};
    const {probes, summary} = session;
    const inTime = byId('probe-view').value === 'history' && !summary.steady;
    byId('probe-view').hidden = summary.steady;
    byId('history-plot').hidden = !inTime;
    byId('settling-plot').hidden = inTime;
    this.follow(session);
    const choose = (index) => {
      this.#chosen = index;
      this.show(session, steps);
    };
    byId('probe-rows').replaceChildren(...probes.map((probe, index) => {
      const result = steps.at(-1)?.probes[index];
      return element('tr', {ariaSelected: index === this.#chosen, onclick: () => choose(index)},
                     element('td', {}, labelOf(probe, index),
                             element('span', {className: 'quiet'}, describe(probe, result, summary))),
                     element('td', {}, result ? withBar(result) : ''));
    }));
    this.#plot(steps.filter((step) => step.probes[this.#chosen]));
  }

  #plot(steps) {
    const edge = (side) => steps.map(({dofs, probes}) => {
      const result = probes[this.#chosen];
      return {x: Number(dofs), y: result.value + (side && side * result.error), result};
    }).filter(({y}) => Number.isFinite(y));
    const band = {borderWidth: 0, pointHitRadius: 0};
    this.#chart.data.datasets = [
      line('value', ACCENT, edge(0), {pointRadius: 2}),
      line('low', `${ACCENT}28`, edge(-1), band),
      line('high', `${ACCENT}28`, edge(1), {...band, fill: '-1'}),
    ];
    // The first steps' bars are so wide that they would flatten the rest.
    const recent = [-1, 1].flatMap((side) => edge(side).slice(-Math.ceil(steps.length / 2)))
                          .map(({y}) => y);
    const [min, max] = [Math.min(...recent), Math.max(...recent)];
    Object.assign(this.#chart.options.scales.y,
                  min < max ? {min, max} : {min: undefined, max: undefined});
    this.#chart.update();
  }
}
