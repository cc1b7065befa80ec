// Polls the list of sessions and the chosen one, whose id is the fragment of the page's address.
// Each poll asks for the steps after the last one held, so nothing is lost while a server is away.
import {idOf, isBusy, listSessions, readSession, statusOf, titleOf} from './api.js';
import {SessionView} from './session.js';
import {showSweep} from './sweep.js';
import {byId, count, element, notify} from './text.js';

const BUSY_POLL_MS = 250;
const IDLE_POLL_MS = 1000;

const chosenId = () => location.hash.slice(1);
const view = new SessionView(() => wake());
let wake = () => {};
let followed = {id: '', steps: []};
let listed = {at: -Infinity, content: '', trouble: '', sessions: []};

function entryFor(session) {
  const id = idOf(session);
  const dofs = session.lastStep ? `, ${count(session.lastStep.dofs)} dofs` : '';
  const link = element('a', {href: `#${id}`, ariaCurrent: id === chosenId()},
                       element('strong', {}, titleOf(session)), statusOf(session) + dofs);
  return element('li', {title: id}, link);
}

async function pollList() {
  const {sessions, unreachable} = await listSessions();
  if (!chosenId() && sessions.length) history.replaceState(null, '', `#${idOf(sessions.at(-1))}`);
  const entries = sessions.reverse().map(entryFor);
  const content = JSON.stringify([chosenId(), entries.map((entry) => [entry.title, entry.textContent])]);
  if (content !== listed.content) byId('sessions').replaceChildren(...entries);
  byId('no-sessions').hidden = sessions.length > 0;
  const trouble = unreachable.length ? `No answer from ${unreachable.join(', ')}.` : '';
  listed = {at: performance.now(), content, trouble, sessions};
}

// Returns whether the session is running.
async function pollSession(id) {
  if (id !== followed.id) followed = {id, steps: []};
  const {session, steps} = await readSession(id, followed.steps.at(-1)?.step ?? 0);
  followed.steps.push(...steps);
  byId('session').hidden = false;
  view.show(session, followed.steps);
  showSweep(session, listed.sessions);
  return isBusy(session);
}

async function poll() {
  try {
    if (performance.now() - listed.at >= IDLE_POLL_MS) await pollList();
    const busy = chosenId() && await pollSession(chosenId());
    notify('offline', listed.trouble);
    return busy;
  } catch (error) {
    notify('offline', error.offline ? `${error.message} Trying again.` : error.message);
    if (!error.offline) byId('session').hidden = true;
    return false;
  }
}

addEventListener('hashchange', () => {
  listed.at = -Infinity;
  wake();
});

for (;;) {
  const woken = new Promise((resolve) => { wake = () => resolve(null); });
  const pause = await poll() ? BUSY_POLL_MS : IDLE_POLL_MS;
  await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, pause))]);
}
