// What needs attention, the most pressing first.
import { get } from './api.js';
import { h } from './dom.js';
import { card, downloads, empty, figure, heading } from './parts.js';
import { href } from './route.js';
import { alertsTable, problemsTable, rejectsTable, restatementsTable } from './tables.js';
import { count, date, language, moment, number, t } from './words.js';

const SHOWN = 5;
const significant = { status: 'significant' };
const noBaseline = { status: 'no_baseline' };

function lag(status) {
  const label = t('Registros en espera', 'Records waiting');
  if (!status || status.error) return figure(label, '–', status ? t('No se pudo consultar', 'Not known now') : t('Consultando…', 'Asking…'));
  return figure(label, number(status.input_lag + status.journal_lag),
    status.caught_up ? t('Sin retraso: todo está publicado', 'No lag: everything is published') : t('Hay retraso: los resultados pueden cambiar', 'Lagging: results may still change'));
}

const SHOWN_TROUBLES = 3;
const banner = (key, text, notes = []) => h('p.banner', { 'data-key': key }, text, notes.map((note) => h('span.note', { lang: 'en' }, note)));

/** What keeps the results from being complete, and what an operator should mend. */
function troubles({ retrying = [], held_back: held = [], warnings = [], lost_input: lost, lost_input_at: lostAt }) {
  return [
    retrying.length > 0 && banner('retrying', t(
      `Hay trabajo que falla y se reintenta desde el ${moment(retrying[0].since)}. Los resultados pueden estar desactualizados.`,
      `Some work has been failing since ${moment(retrying[0].since)}, and is being retried. Results may be out of date.`),
    retrying.slice(0, SHOWN_TROUBLES).map(({ what, error }) => `${what}: ${error}`)),
    held.length > 0 && banner('held', t(
      'Parte de la entrada espera a que se actualicen todos los nodos. No se pierde nada.',
      'Some input is waiting until every node is upgraded. Nothing is lost.'),
    held.slice(0, SHOWN_TROUBLES).map(({ topic, partition, offset }) => `${topic} partition ${partition}, offset ${offset}`)),
    lost > 0 && banner('lost', t(
      `Kafka borró ${number(lost)} registros de entrada antes de que se leyeran. Envíelos de nuevo.`,
      `Kafka deleted ${number(lost)} input records before they were read. Send them again.`)
      + (lostAt ? t(` Última vez: ${moment(lostAt)}.`, ` Last found: ${moment(lostAt)}.`) : '')),
    warnings.length > 0 && banner('warnings', t('Avisos para quien administra lineabase:', 'Warnings for whoever runs lineabase:'), warnings),
  ];
}

function section(key, title, path, parameters, rows, draw, nothing) {
  const aside = rows.length > 0 && h('div.actions', null,
    h('a.button', { href: href(path, parameters), 'aria-label': `${t('Ver todo', 'See all')}: ${title}` }, t('Ver todo', 'See all')),
    downloads(path, { ...parameters, lang: path === 'alerts' && language }));
  return card(key, { title, aside }, rows.length > 0 ? draw(rows) : empty(nothing));
}

const welcome = () => card('welcome', { title: t('Aún no hay datos', 'There is no data yet') },
  h('p', null, t('Envíe lecturas o liquidaciones a los tópicos de entrada, o publique sus archivos. Esta página se actualiza sola.',
    'Send readings or settlements to the input topics, or publish your files. This page updates by itself.')),
  h('p', null, h('code', null, t('replayer publish CARPETA', 'replayer publish FOLDER'))));

export const overview = {
  title: () => t('Resumen', 'Overview'),

  async load(_, signal) {
    const [counts, alerts, sites, restated, rejects] = await Promise.all([
      get('overview', {}, signal),
      get('alerts', { ...significant, limit: SHOWN, lang: language }, signal),
      get('sites', { ...noBaseline, limit: SHOWN }, signal),
      get('restatements', { limit: SHOWN }, signal),
      get('rejects', { limit: SHOWN }, signal).catch(() => null), // the rest does not need Kafka
    ]);
    return { counts, alerts: alerts.alerts, sites: sites.sites, restatements: restated.restatements, rejects };
  },

  render({ counts, alerts, sites, restatements, rejects }, _, status) {
    const facts = [count(counts.sites, 'predio|predios', 'site|sites'), count(counts.frontiers, 'frontera|fronteras', 'frontier|frontiers'),
      counts.through && t(`datos hasta el ${date(counts.through)}`, `data through ${date(counts.through)}`)];
    return [
      heading(null, t('Qué requiere atención', 'What needs attention'), facts.filter(Boolean).join(' · ')),
      h('div.figures', { 'data-key': 'figures' },
        figure(t('Alertas significativas', 'Significant alerts'), number(counts.significant),
          t('y ', 'and ') + count(counts.explained, 'explicada|explicadas', 'explained|explained'), href('alerts', significant)),
        figure(t('Predios sin línea base', 'Sites without a baseline'), number(counts.insufficient_data + counts.no_data),
          t(`y ${number(counts.provisional)} con una provisional`, `and ${number(counts.provisional)} with a provisional one`), href('sites', noBaseline)),
        figure(t('Registros rechazados', 'Rejected records'), number(rejects?.total), t('en el tópico de rechazos', 'in the rejects topic'), href('rejects')),
        lag(status)),
      status && troubles(status),
      counts.sites === 0 ? welcome() : [
        section('alerts', t('Alertas significativas', 'Significant alerts'), 'alerts', significant, alerts, alertsTable,
          t('Ninguna desviación queda sin explicar.', 'No deviation is left unexplained.')),
        section('sites', t('Predios sin línea base', 'Sites without a baseline'), 'sites', noBaseline, sites, problemsTable,
          t('Todos los predios tienen línea base.', 'Every site has a baseline.')),
        section('restatements', t('Reliquidaciones recientes', 'Recent restatements'), 'restatements', {}, restatements, restatementsTable,
          t('Ninguna liquidación ha cambiado un día.', 'No settlement has changed a day.')),
      ],
      section('rejects', t('Últimos rechazos', 'Latest rejects'), 'rejects', {}, rejects?.rejects ?? [], rejectsTable,
        rejects ? t('No se ha rechazado ningún registro.', 'No record has been rejected.')
          : t('No se pudo leer el tópico de rechazos.', 'The rejects topic could not be read.')),
    ];
  },
};
