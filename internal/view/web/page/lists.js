// The four lists.
import { get } from './api.js';
import { h } from './dom.js';
import { choice, downloads, empty, heading, pager, searchField, share } from './parts.js';
import { amended, href } from './route.js';
import { alertsTable, rejectsTable, restatementsTable, sitesTable } from './tables.js';
import { count, language, t, word } from './words.js';

const PAGE = 25;

const options = (group, terms) => [['', t('Cualquiera', 'Any')], ...terms.map((term) => [term, word(group, term)])];
const filters = (...fields) => h('div.filters', { 'data-key': 'filters', role: 'search' }, fields);
const sheet = (...content) => h('section.card', { 'data-key': 'list' }, content);

function paged(view, page, rows, draw, filter, nothing) {
  if (rows.length > 0) return [draw(rows), pager(page, rows.length)];
  if (page.total > 0) return empty([t('Esta página quedó vacía. ', 'This page is now empty. '), h('a', { href: amended({}) }, t('Ir a la primera', 'Go to the first'))]);
  if (!Object.values(filter).some(Boolean)) return empty(nothing);
  return empty([t('Nada coincide con la búsqueda. ', 'Nothing matches the search. '), h('a', { href: href(view) }, t('Quitar los filtros', 'Clear the filters'))]);
}

const alertFilter = ({ q, status, kind, direction, category }) => ({ q, status, kind, direction, category });

export const alerts = {
  title: () => t('Alertas', 'Alerts'),

  async load(p, signal) {
    const [page, counts] = await Promise.all([
      get('alerts', { ...alertFilter(p), after: p.after, before: p.before, limit: PAGE, lang: language }, signal),
      get('overview', {}, signal),
    ]);
    return { page, categories: [...new Set([...counts.alert_categories, p.category].filter(Boolean))] };
  },

  render: ({ page, categories }, p) => [
    heading(null, alerts.title(), count(page.total, 'alerta vigente|alertas vigentes', 'standing alert|standing alerts'),
      share(), downloads('alerts', { ...alertFilter(p), lang: language })),
    sheet(
      filters(searchField(p.q),
        choice(t('Estado', 'Status'), 'status', p.status, options('status', ['significant', 'explained'])),
        choice(t('Periodo', 'Period'), 'kind', p.kind, options('kind', ['monthly', 'rolling'])),
        choice(t('Sentido', 'Direction'), 'direction', p.direction, options('direction', ['increase', 'decrease'])),
        choice(t('Categoría', 'Category'), 'category', p.category, options('category', categories))),
      paged('alerts', page, page.alerts, alertsTable, alertFilter(p), t('No hay alertas vigentes.', 'There are no standing alerts.'))),
  ],
};

const siteFilter = ({ q, status, basis }) => ({ q, status, basis });

export const sites = {
  title: () => t('Predios', 'Sites'),
  load: (p, signal) => get('sites', { ...siteFilter(p), after: p.after, before: p.before, limit: PAGE }, signal),
  render: (page, p) => [
    heading(null, t('Predios y fronteras', 'Sites and frontiers'), count(page.total, 'predio|predios', 'site|sites'), share(), downloads('sites', siteFilter(p))),
    sheet(
      filters(searchField(p.q),
        choice(t('Estado', 'Status'), 'status', p.status, options('status', ['ok', 'no_baseline', 'insufficient_data', 'no_data'])),
        choice(t('Base', 'Basis'), 'basis', p.basis, options('status', ['settled', 'provisional']))),
      paged('sites', page, page.sites, sitesTable, siteFilter(p), t('Aún no hay predios.', 'There are no sites yet.'))),
  ],
};

export const restatements = {
  title: () => t('Reliquidaciones', 'Restatements'),
  load: (_, signal) => get('restatements', {}, signal),
  render: ({ restatements: list }) => [
    heading(null, t('Reliquidaciones recientes', 'Recent restatements'), [
      t('Los últimos días cuya energía cambió con una liquidación. La relación completa la da ', 'The latest days whose energy a settlement changed. For the full account, run '),
      h('code', null, 'replayer diff'), '.'], downloads('restatements')),
    sheet(list.length > 0 ? restatementsTable(list) : empty(t('Ninguna liquidación ha cambiado un día.', 'No settlement has changed a day.'))),
  ],
};

export const rejects = {
  title: () => t('Rechazos', 'Rejects'),
  load: (_, signal) => get('rejects', {}, signal),
  render: ({ total, rejects: list }) => [
    heading(null, t('Últimos rechazos', 'Latest rejects'), [
      count(total, 'registro rechazado|registros rechazados', 'rejected record|rejected records'),
      t('. El contenido completo lo da ', '. For the full content, run '), h('code', null, 'replayer tail rejects'), '.'], downloads('rejects')),
    sheet(list.length > 0 ? rejectsTable(list) : empty(t('No se ha rechazado ningún registro.', 'No record has been rejected.'))),
  ],
};
