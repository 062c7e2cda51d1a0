// Shows the view that the address names, and keeps it fresh.
// A view is { title(parameters), load(parameters, signal), render(data, parameters, status) }.
import { Failure, about, askAbout, get } from './api.js';
import { drawCharts } from './chart.js';
import { compare } from './compare.js';
import { update } from './dom.js';
import { frontier } from './frontier.js';
import { hours } from './hours.js';
import { alerts, anomalies, rejects, restatements, sites } from './lists.js';
import { remembered } from './memory.js';
import { outage } from './outage.js';
import { overview } from './overview.js';
import { current } from './route.js';
import { failed, fileProblem, footer, header, loading, printed, stale, tokenForm } from './shell.js';
import { site } from './site.js';
import { language, setLanguage } from './words.js';

const tabs = () => ({ '': overview, alerts, anomalies, sites, restatements, ...(about && (about.files ? { compare } : { rejects })) });
const details = { site, frontier, hours, outage };
const unknown = { title: () => '404', load: () => Promise.reject(new Failure(404, '')) };

// A refresh waits this long, or ten times what the last one took, so that open pages cannot keep a node busy.
const REFRESH_MS = 2000;
const MAX_REFRESH_MS = 30_000;

const main = document.getElementById('main');
let route = current();
let shown = null; // { data, parameters }, once the view has loaded
let failure = null;
let status = null;
let paused = false;
let request = null;
let timer;

const view = () => new Map(Object.entries({ ...tabs(), ...details })).get(route.view) ?? unknown;
const locked = () => failure?.status === 401;
const resting = () => paused || document.hidden || locked();

function content() {
  if (locked()) return tokenForm(setToken);
  if (!shown) return failure ? failed(failure, route.parameters.code, () => load()) : loading();
  try {
    return [printed(), failure && stale(failure), fileProblem(), view().render(shown.data, shown.parameters, status)];
  } catch (error) { // as when a page left open meets a newer release's answers
    reportError(error);
    return failed(error, null, () => location.reload());
  }
}

function paint() {
  document.documentElement.lang = language;
  document.title = about ? `${view().title(route.parameters)} · lineabase` : 'lineabase';
  update(document.getElementById('top'), header({
    tabs: Object.entries(tabs()).map(([name, tab]) => ({ view: name, title: tab.title(), current: name === route.view })),
    status: locked() ? null : status,
    chooseLanguage,
  }));
  update(main, content());
  update(document.getElementById('foot'), footer({ paused, togglePause, setToken }));
  drawCharts(main);
}

/** Loads the view. If a mere refresh fails, what is shown stays, under a warning. */
async function load({ refresh = false, focus = false } = {}) {
  clearTimeout(timer);
  request?.abort();
  const mine = request = new AbortController();
  const began = performance.now();
  main.setAttribute('aria-busy', String(!refresh));
  const outcome = await Promise.resolve(about ?? askAbout()).then(() => view().load(route.parameters, mine.signal))
    .then((data) => ({ data }), (error) => ({ error }));
  if (mine !== request) return;
  failure = outcome.error ?? null;
  if (!failure) shown = { data: outcome.data, parameters: route.parameters };
  else if (!refresh || locked() || failure.status === 404) shown = null;
  main.setAttribute('aria-busy', 'false');
  refreshIn(Math.min(MAX_REFRESH_MS, Math.max(REFRESH_MS, 10 * (performance.now() - began))));
  paint();
  if (locked()) main.querySelector('input').focus();
  else if (focus) main.querySelector('h1')?.focus({ preventScroll: true });
}

function refreshIn(ms) {
  timer = setTimeout(() => (resting() ? refreshIn(REFRESH_MS / 4) : load({ refresh: true })), ms);
}

async function watchStatus() {
  if (!resting()) {
    [status] = await Promise.all([get('status'), about && askAbout()]).catch((error) => [error.status === 401 ? null : { error: true }]);
    paint();
  }
  setTimeout(watchStatus, REFRESH_MS);
}

function chooseLanguage(code) {
  setLanguage(code);
  paint();
  load(); // verdicts' sentences come from the server
}

function setToken(token) {
  remembered.set('token', token);
  load({ focus: true });
}

function togglePause() {
  paused = !paused;
  paint();
}

window.addEventListener('hashchange', () => {
  const before = route;
  route = current();
  const moved = route.view !== before.view || route.parameters.code !== before.parameters.code;
  if (moved) {
    shown = failure = null;
    paint();
  }
  if (moved || route.parameters.anomaly !== before.parameters.anomaly || route.parameters.after || route.parameters.before) scrollTo(0, 0);
  load({ focus: moved });
});
window.addEventListener('repaint', paint);
window.addEventListener('beforeprint', paint);
window.addEventListener('written', () => load({ refresh: true }));
window.addEventListener('resize', () => drawCharts(main));

paint();
load();
watchStatus();
