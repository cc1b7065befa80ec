// The table of the sweep that the chosen session belongs to. A click on a row opens its session.
import {idOf, isBusy, statusOf} from './api.js';
import {labelOf} from './probe_words.js';
import {byId, element, withBar} from './text.js';

let shown = '';

function cellsOf(member, probes) {
  const results = member.state === 'FAILED' ? [] : member.lastStep?.probes ?? [];
  return [...member.sweep.settings.map(({value}) => value),
          ...probes.map((_, index) => results[index] ? withBar(results[index]) : ''),
          statusOf(member)];
}

// `sessions` are all that were listed; `chosen` is more recent than its entry among them.
export function showSweep(chosen, sessions) {
  byId('sweep-panel').hidden = !chosen.sweep;
  if (!chosen.sweep) return;
  const others = sessions.filter(({name, sweep}) => sweep?.id === chosen.sweep.id && name !== chosen.name);
  const members = [chosen, ...others].sort((a, b) => a.sweep.index - b.sweep.index);
  const rows = members.map((member) => cellsOf(member, chosen.probes));
  const content = JSON.stringify([chosen.name, rows]);
  if (content === shown) return;
  shown = content;
  const headings = [...chosen.sweep.settings.map(({key}) => key), ...chosen.probes.map(labelOf), 'status'];
  const done = members.filter((member) => !isBusy(member)).length;
  byId('sweep-note').textContent = `${done} of ${members.length} sessions have ended`;
  byId('sweep-heading').replaceChildren(
    element('tr', {}, ...headings.map((text) => element('th', {}, text))));
  byId('sweep-rows').replaceChildren(...members.map((member, index) =>
    element('tr', {ariaSelected: member === chosen, onclick: () => { location.hash = idOf(member); }},
            ...rows[index].map((text) => element('td', {}, text)))));
}
