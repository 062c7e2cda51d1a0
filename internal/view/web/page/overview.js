// What needs attention, the most pressing first.
import { about, get } from './api.js';
import { h } from './dom.js';
import { banner, card, downloads, empty, figure, heading, more } from './parts.js';
import { EVERYONE, href } from './route.js';
import { alertsTable, anomaliesTable, problemsTable, rejectsTable, restatementsTable, sitesTable } from './tables.js';
import { count, date, moment, number, t, word } from './words.js';

const SHOWN = 5;
const significant = { status: 'significant' };
const open = { status: 'open' };
const noBaseline = { status: 'no_baseline' };
const stale = { stale: 'true' };
const ranked = (filter) => ({ ...filter, sort: 'size' });

function lag(status) {
  const label = t('Registros en espera', 'Records waiting');
  if (!status || status.error) return figure(label, '–', status ? t('No se pudo consultar', 'Not known now') : t('Consultando…', 'Asking…'));
  return figure(label, number(status.input_lag + status.journal_lag),
    status.caught_up ? t('Sin retraso: todo está publicado', 'No lag: everything is published') : t('Hay retraso: los resultados pueden cambiar', 'Lagging: results may still change'));
}

const SHOWN_TROUBLES = 3;

/** What keeps the results from being complete, and what an operator should mend. */
function troubles({ retrying, held_back: held, warnings, lost_input: lost, lost_input_at: lostAt }) {
  return [
    retrying?.length > 0 && banner('retrying', t(
      `Hay trabajo que falla y se reintenta desde el ${moment(retrying[0].since)}. Los resultados pueden estar desactualizados.`,
      `Some work has been failing since ${moment(retrying[0].since)}, and is being retried. Results may be out of date.`),
    retrying.slice(0, SHOWN_TROUBLES).map(({ what, error }) => `${what}: ${error}`)),
    held?.length > 0 && banner('held', t(
      'Parte de la entrada espera a que se actualicen todos los nodos. No se pierde nada.',
      'Some input is waiting until every node is upgraded. Nothing is lost.'),
    held.slice(0, SHOWN_TROUBLES).map(({ topic, partition, offset }) => `${topic} ${t('partición', 'partition')} ${partition}, offset ${offset}`)),
    lost > 0 && banner('lost', t(
      `Kafka borró ${number(lost)} registros de entrada antes de que se leyeran. Envíelos de nuevo.`,
      `Kafka deleted ${number(lost)} input records before they were read. Send them again.`)
      + (lostAt ? t(` Última vez: ${moment(lostAt)}.`, ` Last found: ${moment(lostAt)}.`) : '')),
    warnings?.length > 0 && banner('warnings', t('Avisos para quien administra lineabase:', 'Warnings for whoever runs lineabase:'), warnings),
  ];
}

function section(key, title, path, parameters, rows, draw, nothing) {
  const aside = rows.length > 0 && h('div.actions', null,
    h('a.button', { href: href(path, parameters), 'aria-label': `${t('Ver todo', 'See all')}: ${title}` }, t('Ver todo', 'See all')),
    downloads(path, ['alerts', 'anomalies'].includes(path) ? ranked(parameters) : parameters));
  return card(key, { title, aside }, rows.length > 0 ? draw(rows) : empty(nothing));
}

const welcome = () => card('welcome', { title: t('Aún no hay datos', 'There is no data yet') }, about.files
  ? h('p', null, t('Copie sus archivos a la carpeta. Esta página se actualiza sola.', 'Copy your files into the folder. This page updates by itself.'))
  : [
    h('p', null, t('Envíe lecturas o liquidaciones a los tópicos de entrada, o publique sus archivos. Esta página se actualiza sola.',
      'Send readings or settlements to the input topics, or publish your files. This page updates by itself.')),
    h('p', null, h('code', null, t('replayer publish CARPETA', 'replayer publish FOLDER'))),
  ]);

const files = ({ paths, count: n, read_at: readAt, versions, warnings }) => card('files', { title: t('Archivos', 'Files') },
  h('p', null, count(n, 'archivo|archivos', 'file|files'), t(' en ', ' in '), h('code', null, paths.join(', ')), t(`. Última lectura: ${moment(readAt)}.`, `. Last read: ${moment(readAt)}.`),
    versions.length > 0 && h('span.note', null, t('Versiones: ', 'Versions: '), versions.map((version) => word('version', version)).join(', '))),
  warnings.length > 0 && more(t(`Avisos de la lectura (${warnings.length})`, `Warnings from reading them (${warnings.length})`),
    h('ul.remarks', null, warnings.map((warning) => h('li', null, warning)))));

/** Loads a short list of each kind. */
async function load(_, signal) {
  const few = (path, parameters) => get(path, { ...parameters, limit: SHOWN }, signal);
  const [counts, unreviewed, assigned, anomalies, { sites }, { restatements }, rejects] = await Promise.all([
    get('overview', {}, signal), ...['open', 'assigned'].map((review) => few('alerts', ranked({ ...significant, review }))), few('anomalies', ranked(open)),
    few('sites', noBaseline), few('restatements'),
    !about.files && few('rejects').catch(() => null), // the rest does not need Kafka
  ]);
  const alerts = [...unreviewed.alerts, ...assigned.alerts].sort((a, b) => b.size_kwh - a.size_kwh).slice(0, SHOWN); // a closed one needs no attention
  const behind = counts.stale > 0 ? (await few('sites', stale)).sites : [];
  return { counts, alerts, anomalies, outage: anomalies.anomalies.find((a) => a.frontier === EVERYONE), sites, behind, restatements, rejects };
}

function render({ counts, alerts, anomalies, outage, sites, behind, restatements, rejects }, _, status) {
  const facts = [count(counts.sites, 'predio|predios', 'site|sites'), count(counts.frontiers, 'frontera|fronteras', 'frontier|frontiers'),
    counts.through && t(`datos hasta el ${date(counts.through)}`, `data through ${date(counts.through)}`)];
  const titles = {
    alerts: t('Alertas sin explicar', 'Unexplained alerts'), anomalies: t('Anomalías abiertas', 'Open anomalies'),
    sites: t('Predios sin línea base', 'Sites without a baseline'), stale: t('Predios desactualizados', 'Stale sites'),
  };
  return [
    heading(null, t('Qué requiere atención', 'What needs attention'), facts.filter(Boolean).join(' · ')),
    h(about.files ? 'div.figures' : 'div.figures.thirds', { 'data-key': 'figures' },
      figure(titles.alerts, number(counts.significant), t('y ', 'and ') + count(counts.explained, 'explicada|explicadas', 'explained|explained'), href('alerts', significant)),
      figure(titles.anomalies, number(anomalies.total), t('medidores que pueden estar fallando', 'meters that may be failing'), href('anomalies', open)),
      figure(titles.sites, number(counts.insufficient_data + counts.no_data),
        t(`y ${number(counts.provisional)} con una provisional`, `and ${number(counts.provisional)} with a provisional one`), href('sites', noBaseline)),
      figure(titles.stale, number(counts.stale), t('atrasados frente al resto', 'behind the rest of the portfolio'), href('sites', stale)),
      !about.files && [figure(t('Registros rechazados', 'Rejected records'), number(rejects?.total), t('en el tópico de rechazos', 'in the rejects topic'), href('rejects')), lag(status)]),
    !about.files && status && troubles(status),
    outage && banner('outage', outage.explanation),
    counts.sites === 0 ? welcome() : [
      section('alerts', titles.alerts, 'alerts', significant, alerts, (rows) => alertsTable(rows, counts), counts.significant > 0
        ? t('Todas las alertas sin explicar tienen su revisión cerrada.', 'Every unexplained alert has its review closed.')
        : t('Ninguna desviación queda sin explicar.', 'No deviation is left unexplained.')),
      section('anomalies', titles.anomalies, 'anomalies', open, anomalies.anomalies, anomaliesTable, t('No hay anomalías abiertas.', 'No anomaly is open.')),
      (sites.length > 0 || behind.length === 0) && section('sites', titles.sites, 'sites', noBaseline, sites, problemsTable,
        t('Todos los predios tienen línea base.', 'Every site has a baseline.')),
      behind.length > 0 && section('behind', titles.stale, 'sites', stale, behind, sitesTable),
      section('restatements', t('Reliquidaciones recientes', 'Recent restatements'), 'restatements', {}, restatements, restatementsTable,
        t('Ninguna liquidación ha cambiado un día.', 'No settlement has changed a day.')),
    ],
    about.files ? files(about.files) : section('rejects', t('Últimos rechazos', 'Latest rejects'), 'rejects', {}, rejects?.rejects ?? [], rejectsTable,
      rejects ? t('No se ha rechazado ningún registro.', 'No record has been rejected.') : t('No se pudo leer el tópico de rechazos.', 'The rejects topic could not be read.')),
  ];
}

export const overview = { title: () => t('Resumen', 'Overview'), load, render };
