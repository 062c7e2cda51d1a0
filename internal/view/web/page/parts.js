// The pieces that the views share.
import { download } from './api.js';
import { h } from './dom.js';
import { amend, amended, href } from './route.js';
import { energy, number, t, word } from './words.js';

export const heading = (kind, title, facts, ...actions) => h('div.heading', { 'data-key': 'heading' },
  h('div', null, kind && h('p.kind', null, kind), h('h1', { tabindex: -1 }, title), facts && h('p.facts', null, facts)),
  h('div.actions', null, actions));

/** A titled section. Its key keeps it in place across refreshes. */
export const card = (key, { title, note, aside }, ...content) => h('section.card', { 'data-key': key, id: key },
  h('div.card-head', null, h('h2', null, title), aside, note && h('p.note', null, note)), content);

export const empty = (text) => h('p.empty', null, text);

// Each state has a sign and a word as well as a colour.
const signs = {
  significant: '!', explained: 'i', normal: '✓', ok: '✓', settled: '✓', provisional: '~', stale: '!', suspect: '!', early: '!', withdrawn: '×',
  open: '!', ended: '✓', unreviewed: '·', assigned: '›', closed: '✓',
};
export const badge = (status, text = word('status', status)) => h(`span.badge.${status}`, null,
  h('span.sign', { 'aria-hidden': 'true' }, signs[status] ?? '?'), text);

export const informal = (text = t('No regulatorio', 'Not regulatory')) => h('span.badge.informal', null, text);

/** A warning. Its notes are the server's own words, which are English. */
export const banner = (key, text, notes = []) => h('p.banner', { 'data-key': key, id: key }, text, notes.map((note) => h('span.note', null, note)));

export const siteLink = (code) => h('a.code', { href: href('site', { code }) }, code);
export const frontierLink = (code) => h('a.code', { href: href('frontier', { code }) }, code);

/** Joins up to most items, and says how many more there are. */
export const joined = (items, most = Infinity, separator = ', ') => [
  items.slice(0, most).map((item, i) => [i > 0 && separator, item]),
  items.length > most && t(` y ${number(items.length - most)} más`, ` and ${number(items.length - most)} more`),
];

export const inKWh = (x) => [energy(x), h('small', null, ' kWh')];

export const figure = (label, value, note, link) => h(link ? 'a.figure' : 'div.figure', { href: link },
  h('span.label', null, label), h('strong', null, value), h('span.note', null, note));

/**
 * A table. A column is [title, cell(row), class]; the class 'n' is for numbers, and
 * 'wide' for prose. On a phone each row becomes a block, unless the table is plain.
 */
export function table(label, columns, rows, { key, plain, current } = {}) {
  return h('div.scroll', { tabindex: plain ? 0 : null, role: 'region', 'aria-label': label },
    h(plain ? 'table' : 'table.stacked', null,
      h('thead', null, h('tr', null, columns.map(([title, , kind]) => h('th', { scope: 'col', class: kind }, title)))),
      h('tbody', null, rows.map((row) => h('tr', { 'data-key': key?.(row), 'aria-current': current?.(row) && 'true' },
        columns.map(([title, cell, kind]) => h('td', { class: kind, 'data-label': title }, cell(row))))))));
}

export const more = (summary, ...content) => h('details', null, h('summary', null, summary), content);

let toastTimer;
export function toast(text) {
  const box = document.getElementById('toast');
  box.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => { box.textContent = ''; }, 6000);
}

function downloadButton(label, path, parameters, properties) {
  return h('button', {
    type: 'button', 'aria-label': t(`Descargar ${label}`, `Download ${label}`), ...properties,
    async onclick() {
      toast(t('Preparando la descarga…', 'Preparing the download…'));
      try {
        await download(path, parameters);
        toast('');
      } catch (failure) {
        toast(`${t('No se pudo descargar.', 'The download failed.')} ${failure.message}`);
      }
    },
  }, h('span', { 'aria-hidden': 'true' }, '↓ '), label);
}

export const downloads = (path, parameters) => h('div.actions', null,
  [['csv', 'CSV'], ['xlsx', 'Excel']].map(([format, label]) => downloadButton(label, path, { ...parameters, format, layout: 'report' }, { 'data-format': format })));

/** Saves the result shown as one customer's file. */
export const evidenceButton = (path, parameters) => downloadButton(t('Evidencia', 'Evidence'), `${path}/evidence`, parameters, {
  id: 'evidence-file', title: t('Un documento de una o dos páginas, para imprimir o enviar', 'A file of one or two pages, to print or send'),
});

export const share = () => h('button', {
  type: 'button',
  async onclick() {
    try {
      await navigator.clipboard.writeText(location.href);
      toast(t('Enlace copiado.', 'Link copied.'));
    } catch { // there is no clipboard on plain HTTP
      toast(t('Copie el enlace de la barra de direcciones.', 'Copy the link from the address bar.'));
    }
  },
}, t('Copiar enlace', 'Copy link'));

export const field = (label, control) => h('label.field', null, h('span', null, label), control);

/** A filter whose options are [value, text]. */
export const choice = (label, name, value, options) => field(label,
  h('select', { name, onchange: (event) => amend({ [name]: event.target.value }) },
    options.map(([option, text]) => h('option', { value: option, selected: option === (value ?? '') }, text))));

/** A day as a filter. The picker follows the browser's language and not the page's, so the label should spell the date out. */
export const dayField = (label, name, value, limits) => field(label, h('input', {
  type: 'date', name, value: value ?? '', min: '2000-01-01', ...limits, onchange: ({ target }) => target.validity.valid && amend({ [name]: target.value }),
}));

let typingTimer;
window.addEventListener('hashchange', () => clearTimeout(typingTimer));
export const searchField = (value) => h('label.field.grow', null, h('span', null, t('Código de predio o frontera', 'Site or frontier code')),
  h('input', {
    type: 'search', name: 'q', value: value ?? '', maxlength: 60, autocomplete: 'off', spellcheck: 'false',
    oninput({ target }) {
      clearTimeout(typingTimer);
      typingTimer = setTimeout(() => amend({ q: target.value }), 200);
    },
  }));

export function pager(page, shown) {
  const step = (key, text, cursor) => h('a.button', {
    'data-key': key, href: amended(cursor ? { [key]: cursor } : {}), 'aria-disabled': !cursor && 'true', tabindex: cursor ? null : -1,
    onclick: () => Boolean(cursor),
  }, text);
  const range = `${number(page.offset + 1)}–${number(page.offset + shown)}`;
  return h('nav.pager', { 'data-key': 'pager', 'aria-label': t('Páginas', 'Pages') },
    h('span', null, t(`${range} de ${number(page.total)}`, `${range} of ${number(page.total)}`)),
    step('before', t('‹ Anterior', '‹ Previous'), page.previous), step('after', t('Siguiente ›', 'Next ›'), page.next));
}
