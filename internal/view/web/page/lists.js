// The lists. Those of alerts and anomalies are the analyst's queue.
import { about, get } from './api.js';
import { h } from './dom.js';
import { choice, downloads, empty, heading, pager, searchField, share } from './parts.js';
import { amended, href } from './route.js';
import { alertsTable, anomaliesTable, listedCategory, rejectsTable, restatementsTable, sitesTable } from './tables.js';
import { count, monthName, t, terms, word } from './words.js';

const PAGE = 25;

const any = () => ['', t('Cualquiera', 'Any')];
const options = (group, some = terms(group)) => [any(), ...some.map((term) => [term, word(group, term)])];
const filters = (...fields) => h('div.filters', { 'data-key': 'filters', role: 'search' }, fields);
const sheet = (...content) => h('section.card', { 'data-key': 'list' }, content);

function paged(view, page, rows, draw, filter, nothing) {
  if (rows.length > 0) return [draw(rows), pager(page, rows.length)];
  if (page.total > 0) return empty([t('Esta página quedó vacía. ', 'This page is now empty. '), h('a', { href: amended({}) }, t('Ir a la primera', 'Go to the first'))]);
  if (!Object.values(filter).some(Boolean)) return empty(nothing);
  return empty([t('Nada coincide con la búsqueda. ', 'Nothing matches the search. '), h('a', { href: href(view) }, t('Quitar los filtros', 'Clear the filters'))]);
}

const queueFilter = ({ q, status, kind, category, month, review }) => ({ q, status, kind, category, month, review });
const alertFilter = (p) => ({ ...queueFilter(p), direction: p.direction });
const ordered = (filter, p) => ({ ...filter, sort: p.sort !== 'date' && 'size' });

/** Loads a page of a queue, and the counts from which its filters take their options. */
async function queue(path, filter, p, signal) {
  const [page, counts] = await Promise.all([get(path, { ...ordered(filter, p), after: p.after, before: p.before, limit: PAGE }, signal), get('overview', {}, signal)]);
  return { page, counts };
}

/** Three years of months up to the newest data, and the one chosen. */
function months(through, chosen) {
  const back = (n) => new Date(Date.UTC(Number(through.slice(0, 4)), Number(through.slice(5, 7)) - 1 - n)).toISOString().slice(0, 7);
  const listed = Array.from({ length: 36 }, (_, n) => back(n));
  return [any(), ...[...new Set([...listed, chosen])].filter(Boolean).map((month) => [month, monthName(month)])];
}

const queueFields = (p, counts) => [
  choice(t('Mes', 'Month'), 'month', p.month, months(counts.through ?? new Date().toISOString(), p.month)),
  choice(t('Revisión', 'Review'), 'review', p.review, options('review')),
  choice(t('Orden', 'Order'), 'sort', p.sort, [['', t('Mayor tamaño', 'Largest')], ['date', t('Estado y fecha', 'Status and date')]]),
];

export const alerts = {
  title: () => t('Alertas', 'Alerts'),
  load: (p, signal) => queue('alerts', alertFilter(p), p, signal),
  render: ({ page, counts }, p) => [
    heading(null, alerts.title(), [count(page.total, 'alerta vigente|alertas vigentes', 'standing alert|standing alerts'),
      t('. El tamaño es la energía fuera de la banda; en una alerta temprana, 30 veces la diferencia entre sus medianas agrupadas.',
        '. The size is the energy outside the band; for an early warning, 30 times the gap between its grouped medians.')],
    share(), downloads('alerts', ordered(alertFilter(p), p))),
    sheet(
      filters(searchField(p.q), queueFields(p, counts),
        choice(t('Estado', 'Status'), 'status', p.status, options('explanation')),
        choice(t('Periodo', 'Period'), 'kind', p.kind, options('kind')),
        choice(t('Sentido', 'Direction'), 'direction', p.direction, options('direction')),
        choice(t('Categoría', 'Category'), 'category', p.category,
          [any(), ...[...new Set([...counts.alert_categories, p.category].filter(Boolean))].map((c) => [c, listedCategory(c, counts)])])),
      paged('alerts', page, page.alerts, (rows) => alertsTable(rows, counts), alertFilter(p), t('No hay alertas vigentes.', 'There are no standing alerts.'))),
  ],
};

export const anomalies = {
  title: () => t('Anomalías', 'Anomalies'),
  load: (p, signal) => queue('anomalies', queueFilter(p), p, signal),
  render: ({ page, counts }, p) => [
    heading(null, t('Anomalías de medida', 'Meter anomalies'), [count(page.total, 'anomalía|anomalías', 'anomaly|anomalies'),
      t('. No son regulatorias. El tamaño es la diferencia entre la energía esperada y la medida.', '. They are not regulatory. The size is the gap between expected and measured energy.')],
    share(), downloads('anomalies', ordered(queueFilter(p), p))),
    sheet(
      filters(searchField(p.q), queueFields(p, counts),
        choice(t('Estado', 'Status'), 'status', p.status, options('status', ['open', 'ended'])),
        choice(t('Tipo', 'Kind'), 'kind', p.kind, options('anomaly'))),
      paged('anomalies', page, page.anomalies, anomaliesTable, queueFilter(p), t('No se ha encontrado ninguna anomalía.', 'No anomaly has been found.'))),
  ],
};

const siteFilter = ({ q, status, basis, stale }) => ({ q, status, basis, stale });

export const sites = {
  title: () => t('Predios', 'Sites'),
  load: (p, signal) => get('sites', { ...siteFilter(p), after: p.after, before: p.before, limit: PAGE }, signal),
  render: (page, p) => [
    heading(null, t('Predios y fronteras', 'Sites and frontiers'), count(page.total, 'predio|predios', 'site|sites'), share(), downloads('sites', siteFilter(p))),
    sheet(
      filters(searchField(p.q),
        choice(t('Estado', 'Status'), 'status', p.status, options('status', ['ok', 'no_baseline', 'insufficient_data', 'no_data'])),
        choice(t('Base', 'Basis'), 'basis', p.basis, options('status', ['settled', 'provisional'])),
        choice(t('Vigencia', 'Freshness'), 'stale', p.stale, [any(), ['true', word('status', 'stale')], ['false', t('Al día', 'Up to date')]])),
      paged('sites', page, page.sites, sitesTable, siteFilter(p), t('Aún no hay predios.', 'There are no sites yet.'))),
  ],
};

export const restatements = {
  title: () => t('Reliquidaciones', 'Restatements'),
  load: (_, signal) => get('restatements', {}, signal),
  render: ({ restatements: list }) => [
    heading(null, t('Reliquidaciones recientes', 'Recent restatements'), [
      t('Los últimos días cuya energía cambió con una liquidación. La relación completa la da ', 'The latest days whose energy a settlement changed. For the full account, run '),
      h('code', null, 'replayer diff'), '.'],
    about.files && h('a.button', { href: href('compare') }, t('Comparar versiones', 'Compare versions')), downloads('restatements')),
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
