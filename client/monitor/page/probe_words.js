// What a probe measures, in words.
import {number} from './text.js';

const QUANTITIES = {
  mean: 'mean over', flow: 'flow through', heat: 'heat through', max: 'max over', min: 'min over',
};
const TAKEN = {MAXIMUM: 'max ', MINIMUM: 'min ', MEAN: 'mean '};

const short = (x) => number(Number(x), 6);
const atPoint = (point) => `at (${point.map(short).join(', ')})`;

export const labelOf = (probe, index) => probe.name || `probe[${index + 1}]`;

// The same for two probes that lie on one curve in time.
export function quantityOf(probe) {
  const key = Object.keys(QUANTITIES).find((name) => probe[name].length);
  return key ? `${QUANTITIES[key]} ${probe[key].join(', ')}` : atPoint(probe.at);
}

export function describe(probe, result, {steady, dimension}) {
  if (probe.reaches) return `time to reach ${short(probe.reaches)} ${quantityOf(probe)}`;
  const words = [(TAKEN[probe.take] ?? '') + quantityOf(probe)];
  if (probe.during.length) words.push(`t from ${probe.during.map(short).join(' to ')}`);
  else if (!steady) words.push(`t = ${short(probe.time)}`);
  const found = [];
  if (!probe.at.length && result?.at.length) found.push(atPoint(result.at.slice(0, dimension)));
  if (probe.during.length && result?.time !== undefined) found.push(`at t = ${short(result.time)}`);
  if (found.length) words.push(`found ${found.join(' ')}`);
  return words.join(', ');
}
