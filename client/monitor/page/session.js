// One session: its headline figures, its plots, and the buttons that cancel and refine it.
import {cancel, idOf, isBusy, isMarching, refine, statusOf, titleOf} from './api.js';
import {EstimatesView} from './estimates.js';
import {FieldView} from './field.js';
import {LowerSetView} from './lower_set.js';
import {ProbesView} from './probes.js';
import {byId, cellCount, count, element, notify, number, roundedUp} from './text.js';

const worstBar = (step) => Math.max(0,
  ...step.probes.filter(({neverReached}) => !neverReached).map(({error}) => error));

// What the balance leaves over, as a share of its largest term.
function leftOver({left, ...terms}) {
  return Math.abs(left) / Math.max(...Object.values(terms).map(Math.abs)) || 0;
}

function figuresOf(session) {
  const {lastStep: step, goal, seconds, summary, probes} = session;
  const against = (x, target) =>
    number(roundedUp(x), 2) + (target ? ` (goal ${number(target)})` : '');
  const figures = [['Problem', `${summary.dimension}D, ${cellCount(summary.cells)}`],
                   ['Method', isMarching(session) ? 'marching' : 'wavelet']];
  if (!step) return figures;
  figures.push(['Step', step.step], ['Dofs', count(step.dofs)],
               ['Relative estimate', against(step.relativeEstimate, goal?.tolerance)]);
  // Probes with tolerances of their own may differ in their units, so the table has their bars.
  if (step.probes.length && !probes.some(({tolerance}) => tolerance)) {
    figures.push(['Widest bar', against(worstBar(step), goal?.probeTolerance)]);
  }
  if (step.energy) figures.push(['Energy left over', number(leftOver(step.energy), 1)]);
  return [...figures, ['Running time', `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`]];
}

function warningsOf(session) {
  const {state, accuracyAsked, goal, errorMessage, warnings} = session;
  const missed = state.startsWith?.('MAX_') &&
                 (accuracyAsked || goal?.tolerance || goal?.probeTolerance);
  return [errorMessage, missed && 'The run reached a limit before its tolerance.', ...warnings]
    .filter(Boolean);
}

export class SessionView {
  #estimates = new EstimatesView();
  #lowerSet = new LowerSetView();
  #probes = new ProbesView();
  #field = new FieldView();
  #session = null;
  #plotted = '';

  // `changed` is called when a button has had its effect.
  constructor(changed) {
    const act = async (call) => {
      notify('refusal', await call.then(() => '', (error) => error.message));
      changed();
    };
    byId('cancel').onclick = () => act(cancel(idOf(this.#session)));
    byId('goal').onchange = () => this.#suggestGoal();
    byId('refine').onsubmit = (event) => {
      event.preventDefault();
      act(refine(idOf(this.#session), {[byId('goal').value]: Number(byId('amount').value)}));
    };
  }

  show(session, steps) {
    if (session.name !== this.#session?.name) notify('refusal', '');
    if (JSON.stringify(session) !== JSON.stringify(this.#session)) this.#showHeadline(session);
    this.#session = session;
    this.#field.show(session);
    this.#probes.follow(session);
    const plotted = `${session.name} ${steps.length}`;
    if (plotted === this.#plotted) return;
    this.#plotted = plotted;
    this.#estimates.show(steps);
    this.#lowerSet.show(steps.at(-1), isMarching(session));
    this.#probes.show(session, steps);
  }

  #showHeadline(session) {
    document.title = `${titleOf(session)} - Stave`;
    byId('title').textContent = titleOf(session);
    byId('status').textContent = byId('status').dataset.status = statusOf(session);
    byId('phase').textContent = session.phase;
    byId('go').disabled = isBusy(session);
    byId('cancel').disabled = !isBusy(session);
    byId('warnings').replaceChildren(
      ...warningsOf(session).map((text) => element('p', {className: 'notice'}, text)));
    byId('figures').replaceChildren(...figuresOf(session).map(([name, value]) =>
      element('div', {}, element('dt', {}, name), element('dd', {}, value))));
    byId('panels').classList.toggle('no-probes', !session.probes.length);
  }

  #suggestGoal() {
    const step = this.#session.lastStep;
    const suggestions = step ? {
      tolerance: number(step.relativeEstimate / 2, 1),
      probe_tolerance: number(worstBar(step) / 4, 1),
      max_dofs: Number((4 * step.dofs).toPrecision(1)),
    } : {};
    byId('amount').value = {steps: 3, ...suggestions}[byId('goal').value] ?? '';
  }
}
