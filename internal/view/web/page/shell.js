// What surrounds a view, and what stands in for one that cannot be shown.
import { about } from './api.js';
import { h } from './dom.js';
import { remembered } from './memory.js';
import { badge, banner, field } from './parts.js';
import { href } from './route.js';
import { language, moment, number, t } from './words.js';

function health(status) {
  if (!status) return null;
  if (status.error) return badge('significant', t('No disponible', 'Unavailable'));
  if (about?.files?.problem) return badge('significant', t('Revise un archivo', 'Check a file'));
  if (about?.files && !status.caught_up) return badge('provisional', t('Leyendo', 'Reading'));
  if (status.retrying?.length > 0) return badge('significant', t('Reintentando', 'Retrying'));
  if (!status.ready) return badge('provisional', t('Reconstruyendo', 'Rebuilding'));
  const lag = number(status.input_lag + status.journal_lag);
  return status.caught_up ? badge('ok', t('Al día', 'Up to date')) : badge('provisional', t(`${lag} en espera`, `${lag} waiting`));
}

export function header({ tabs, status, chooseLanguage }) {
  const search = t('Buscar predio o frontera', 'Find a site or frontier');
  return h('div.bar', null,
    h('button.skip', { type: 'button', onclick: () => document.getElementById('main').focus() }, t('Saltar al contenido', 'Skip to content')),
    h('a.brand', { href: href('') }, h('img', { src: 'page/icon.svg', alt: '', width: 26, height: 26 }), 'lineabase'),
    h('nav', { 'aria-label': t('Secciones', 'Sections') }, tabs.map(({ view, title, current }) => h('a', { href: href(view), 'aria-current': current && 'page' }, title))),
    h('form', {
      role: 'search',
      onsubmit(event) {
        event.preventDefault();
        location.hash = href('sites', { q: event.target.elements.find.value });
        event.target.reset();
      },
    }, h('input', { type: 'search', name: 'find', placeholder: search, 'aria-label': search, maxlength: 60, autocomplete: 'off' })),
    h('span.health', null, health(status)),
    h('div.languages', { role: 'group', 'aria-label': t('Idioma', 'Language') }, [['es', 'Español'], ['en', 'English']].map(([code, name]) => h('button', {
      type: 'button', lang: code, 'aria-label': name, 'aria-pressed': String(code === language), onclick: () => chooseLanguage(code),
    }, code.toUpperCase()))));
}

export const footer = ({ paused, togglePause, setToken }) => [
  h('span', null, [about && !about.writes && t('Solo lectura', 'Read-only'), about?.user, t('Fechas y horas de Colombia', 'Colombian dates and times')].filter(Boolean).join(' · ')),
  h('button', { type: 'button', onclick: togglePause }, paused ? t('Reanudar la actualización', 'Resume updates') : t('Pausar la actualización', 'Pause updates')),
  remembered.get('token') && h('button', { type: 'button', onclick: () => setToken('') }, t('Olvidar el token', 'Forget the token')),
];

/** Takes the place of the header on paper. */
export const printed = () => h('p.note.printed', { 'data-key': 'printed' },
  t(`lineabase · impreso el ${moment(new Date().toISOString())}, hora de Colombia`, `lineabase · printed on ${moment(new Date().toISOString())}, Colombian time`));

export const loading = () => h('p.loading', { 'data-key': 'loading', role: 'status' }, t('Cargando…', 'Loading…'));

function cause(failure) {
  switch (failure.status) {
    case 0: return t('El servidor no responde', 'The server does not answer');
    case 400: return t('El enlace no es válido', 'The link is not valid');
    case 404: return t('No se encontró', 'Not found');
    case 429: case 503: return t('El servicio no está disponible por ahora', 'The service is unavailable for now');
    default: return t('Algo falló', 'Something failed');
  }
}

/** Goes above figures that could not be refreshed. */
export const stale = (failure) => h('p.banner', { 'data-key': 'stale', role: 'alert' },
  h('strong', null, `${cause(failure)}. `), t('Lo que ve puede estar desactualizado; se sigue intentando.', 'What you see may be out of date; the page keeps trying.'),
  h('span.note', null, failure.message));

/** Goes above every view while a file is refused or half written. */
export const fileProblem = () => about.files?.problem && banner('file', [
  h('strong', null, t('Un archivo fue rechazado o está a medio escribir. ', 'A file is refused or half written. ')),
  t(`Se muestran los últimos resultados buenos, leídos el ${moment(about.files.read_at)}.`, `These are the last good results, read on ${moment(about.files.read_at)}.`),
], [about.files.problem]);

export const failed = (failure, code, retry) => h('section.card.alone', { 'data-key': 'failed', role: 'alert' },
  h('h1', { tabindex: -1 }, cause(failure)),
  failure.status === 404 && code && h('p', null, t(`No hay datos bajo el código ${code}.`, `There is no data under the code ${code}.`)),
  failure.message && h('p.note', null, failure.message),
  h('div.actions', null,
    failure.status === 404 && code && h('a.button', { href: href('sites', { q: code }) }, t('Buscar códigos parecidos', 'Search for similar codes')),
    h('button', { type: 'button', onclick: retry }, t('Reintentar', 'Try again')),
    h('a.button', { href: href('') }, t('Ir al resumen', 'Go to the overview'))));

export const tokenForm = (setToken) => h('form.card.alone', {
  'data-key': 'token',
  onsubmit(event) {
    event.preventDefault();
    setToken(event.target.elements.token.value.trim());
  },
},
h('h1', { tabindex: -1 }, t('Se necesita el token de acceso', 'The access token is needed')),
h('p', null, t('Pídalo a quien administra lineabase. Este navegador lo recordará.', 'Ask whoever runs lineabase for it. This browser will remember it.')),
remembered.get('token') && h('p.banner', { role: 'alert' }, t('El token no es correcto.', 'That token is wrong.')),
h('div.filters', { 'data-key': 'entry' },
  field('Token', h('input', { type: 'password', name: 'token', required: true, pattern: '[ -~]+', autocomplete: 'current-password' })),
  h('button', { type: 'submit' }, t('Entrar', 'Enter'))));
