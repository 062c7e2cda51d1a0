// A frontier's anomalies: one with its hours against their usual curve, the list of them all, and its failures in 12 months.
import { get, segment } from './api.js';
import { h } from './dom.js';
import { hourRows, hoursChart } from './hours-chart.js';
import { badge, banner, card, empty, figure, inKWh, informal, joined, table } from './parts.js';
import { anomalyHref, hoursHref } from './route.js';
import { anomaliesTable } from './tables.js';
import { count, date, dayAndHour, dayNumber, moment, number, span, t, word } from './words.js';

/** The anomaly in the address, or else the newest, an open one first. */
export const chosenAnomaly = (f, p) => (p.anomaly ? f.anomalies.find((a) => a.id === p.anomaly) : f.anomalies.findLast((a) => a.status === 'open') ?? f.anomalies.at(-1));

const usualOf = (f, a) => f.usual.find((usual) => usual.anomaly === a.id);

export const hoursAround = (f, a, signal) => a && get(`frontiers/${segment(f.frontier)}/hours`, { from: usualOf(f, a).from, to: usualOf(f, a).to }, signal);

const link = (a) => h('a', { href: anomalyHref(a) }, word('anomaly', a.kind));

export function openAnomalies(f) {
  const open = f.anomalies.filter((a) => a.status === 'open');
  return open.length > 0 && banner('failing', [h('strong', null, t('El medidor puede estar fallando: ', 'The meter may be failing: ')),
    joined(open.map((a) => [link(a), t(' desde el ', ' since '), date(dayAndHour(a.since)[0])]), 4, '; '), '.']);
}

function detail(f, a, hours) {
  const [firstDay, firstHour] = dayAndHour(a.since);
  const age = (row) => 24 * (dayNumber(row.date) - dayNumber(firstDay)) + row.hour - firstHour;
  const rows = hourRows(hours, (day) => usualOf(f, a).kwh[dayNumber(day) - dayNumber(hours.from)]);
  return card('anomaly', {
    title: `${t('Anomalía', 'Anomaly')}: ${word('anomaly', a.kind)}`, aside: h('div.actions', null, badge(a.status), informal()),
    note: [t('Desde el ', 'Since '), moment(a.since), a.until && [t(' hasta el ', ' until '), moment(a.until)]],
  },
  h('p.lead', null, a.explanation),
  h('div.figures', null,
    figure(a.kind === 'backup_mismatch' ? t('Medidor de respaldo', 'Backup meter') : t('Energía esperada', 'Expected energy'), inKWh(a.expected_kwh)),
    figure(t('Energía medida', 'Measured energy'), inKWh(a.measured_kwh)),
    figure(t('Diferencia', 'Difference'), inKWh(a.size_kwh)),
    figure(t('Horas', 'Hours'), number(a.hours))),
  hoursChart(rows, {
    label: t('Las horas frente a su curva habitual', 'The hours against their usual curve'), reference: t('Curva habitual', 'Usual curve'),
    marked: { name: t('Anomalía', 'Anomaly'), has: (row) => age(row) >= 0 && age(row) < a.hours },
  }),
  h('p.note', null, age(rows.at(-1)) < a.hours - 1 && t('La gráfica muestra solo sus primeros días. ', 'The chart shows only its first days. '),
    t('La curva habitual es la de las semanas anteriores; no es la curva típica de XM. ', 'The usual curve is that of the weeks before; it is not XM’s typical curve. '),
    h('a', { href: hoursHref('frontier', f.frontier, firstDay) }, t('Ver otros días', 'See other days'))));
}

export const anomalies = (f, chosen, hours) => [
  chosen && detail(f, chosen, hours),
  f.anomalies.length > (chosen ? 1 : 0) && card('anomalies', { title: t('Todas las anomalías', 'Every anomaly') }, anomaliesTable(f.anomalies.toReversed(), chosen)),
];

export function failures({ failures: record, anomalies: all }) {
  if (!record) return null;
  const title = t('Fallas en 12 meses', 'Failures in 12 months');
  const of = (n, allowed) => t(`${number(n)} de ${allowed}`, `${number(n)} of ${allowed}`);
  return card('failures', { title, aside: informal(t('Solo una guía', 'Only a guide')), note: `${span(record.from, record.through)}. ${record.note}` },
    record.count === 0 ? empty(t('No se encontró ninguna falla.', 'No failure was found.')) : [
      h('p.lead', null, h('strong', null, count(record.count, 'falla|fallas', 'failure|failures')),
        t(`; el Código de Medida permite ${record.allowed}. `, `; the Código de Medida allows ${record.allowed}. `),
        record.count > record.allowed && badge('significant', t('Supera el límite', 'Over the limit'))),
      table(title, [
        [t('Desde', 'Since'), (failure) => moment(failure.since), 'nowrap'],
        [t('Hasta', 'Until'), (failure) => (failure.until ? moment(failure.until) : badge('open')), 'nowrap'],
        [t('Días, de los permitidos para reparar', 'Days, of those allowed for a repair'),
          (failure) => [of(failure.days, record.days_allowed), ' ', failure.overdue && badge('significant', t('Plazo vencido', 'Overdue'))]],
        [t('Anomalías', 'Anomalies'), (failure) => joined(all.filter((a) => failure.anomalies.includes(a.id)).map(link), 6)],
      ], record.list.toReversed(), { key: (failure) => failure.since }),
    ]);
}
