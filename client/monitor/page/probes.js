// The probes with their bars, and how the chosen one has settled.
import {dofsAxis, line, linearAxis, makeChart} from './plot.js';
import {ACCENT} from './colours.js';
import {byId, count, element, number, withBar} from './text.js';

function describe({at, mean, time}) {
  const place = at.length ? `at (${at.map((x) => number(x, 6)).join(', ')})`
                          : `mean over ${mean.join(', ')}`;
  return `${place}, t = ${number(time, 6)}`;
}

export class ProbesView {
  #chosen = 0;
  #chart = makeChart('probe', {
    x: dofsAxis(),
    y: linearAxis('', {maxTicksLimit: 6}),
    tooltip: ({x, result}) => `${withBar(result)} at ${count(x)} dofs`,
  });

  show(probes, steps) {
    if (this.#chosen >= probes.length) this.#chosen = 0;
    const choose = (index) => {
      this.#chosen = index;
      this.show(probes, steps);
    };
    byId('probe-rows').replaceChildren(...probes.map((probe, index) => {
      const result = steps.at(-1)?.probes[index];
      return element('tr', {ariaSelected: index === this.#chosen, onclick: () => choose(index)},
                     element('td', {}, probe.name || `probe[${index + 1}]`,
                             element('span', {className: 'quiet'}, describe(probe))),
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
