// The tables that the overview and the lists share.
import { h } from './dom.js';
import { badge, frontierLink, joined, siteLink, table } from './parts.js';
import { EVERYONE, anomalyHref, verdictHref } from './route.js';
import { doubts } from './warnings.js';
import { categoryName, change, count, date, energy, moment, monthName, number, span, t, word } from './words.js';

export const periodName = (v) => (v.kind === 'monthly' ? monthName(v.month) : t(`30 días al ${date(v.through)}`, `30 days to ${date(v.through)}`));

export const direction = (v) => v.direction && h('span.nowrap', null,
  h('span', { 'aria-hidden': 'true' }, v.direction === 'increase' ? '▲ ' : '▼ '), word('direction', v.direction));

/** A rolling verdict is lineabase's own, so it never goes by the regulation's term. */
export const verdictState = (v) => (v.kind === 'rolling' && v.status === 'significant' ? 'early' : v.status);

/** The days of a period that is not a calendar month. */
export const billingSpan = ({ kind, period }) => kind === 'monthly' && !(period.from.endsWith('-01') && period.from.slice(0, 7) === period.to.slice(0, 7))
  && span(period.from, period.to);

export const reviewBadge = (state = 'open') => badge(state === 'open' ? 'unreviewed' : state, word('review', state));

const reviewColumn = () => [t('Revisión', 'Review'), ({ review }) => [
  reviewBadge(review?.state), review && h('span.note', null, [review.outcome, review.by].filter(Boolean).join(' · '))]];

/** The size as a figure, and as a bar against the largest in the table. */
function sizeColumn(rows) {
  const max = Math.max(1, ...rows.map((row) => row.size_kwh ?? 0));
  return [t('Tamaño, kWh', 'Size, kWh'), (row) => row.frontier !== EVERYONE && [h('strong', null, energy(row.size_kwh)), h('meter', { max, value: row.size_kwh ?? 0, 'aria-hidden': 'true' })], 'n'];
}

/** The name of a category among the alerts. counts is the overview. */
export const listedCategory = (category, { category_names: names = {} }) => categoryName(category, Object.hasOwn(names, category) ? names[category] : null);

export const alertsTable = (alerts, counts) => table(t('Alertas', 'Alerts'), [
  [t('Frontera', 'Frontier'), (v) => [h('a.code', { href: verdictHref(v) }, v.frontier), v.category && h('span.note', null, listedCategory(v.category, counts))]],
  sizeColumn(alerts),
  [t('Periodo', 'Period'), (v) => [h('span.nowrap', null, periodName(v)), h('span.note', null, billingSpan(v)), h('span.note', null, direction(v))]],
  [t('Estado', 'Status'), (v) => [badge(verdictState(v)), v.reason && h('span.note', null, word('reason', v.reason))]],
  reviewColumn(),
  [t('Hallazgo', 'Finding'), (v) => [v.sentence, doubts(v)], 'wide'],
], alerts, { key: (v) => v.id });

export const anomaliesTable = (anomalies, current) => table(t('Anomalías', 'Anomalies'), [
  [t('Frontera', 'Frontier'), (a) => [
    h('a.code', { href: anomalyHref(a) }, a.frontier === EVERYONE ? count(a.frontiers, 'frontera|fronteras', 'frontier|frontiers') : a.frontier),
    h('span.note', null, word('anomaly', a.kind))]],
  sizeColumn(anomalies),
  [t('Desde', 'Since'), (a) => [moment(a.since), a.until && h('span.note', null, t('hasta ', 'until '), moment(a.until))], 'nowrap'],
  [t('Estado', 'Status'), (a) => badge(a.status)],
  reviewColumn(),
  [t('Hallazgo', 'Finding'), (a) => a.explanation, 'wide'],
], anomalies, { key: (a) => a.id, current: (a) => a === current });

export const gaps = (missing, most) => joined(missing.map((gap) => [frontierLink(gap.frontier), ` ${span(gap.from, gap.to)}`]), most, '; ');

/** Why a site, a baseline or a reduction has no figures. */
export const why = (result) => [word('problem', result.reason ?? result.status), result.missing && h('span.note', null, gaps(result.missing, 2))];

export const basis = (result) => badge(result.basis ?? result.status);

export const sitesTable = (sites) => table(t('Predios', 'Sites'), [
  [t('Predio', 'Site'), (s) => siteLink(s.site)],
  [t('Fronteras', 'Frontiers'), (s) => (s.frontiers.length > 0 ? joined(s.frontiers.map(frontierLink), 3) : t('Ninguna hoy', 'None today'))],
  [t('Hasta', 'Through'), (s) => date(s.through), 'nowrap'],
  [t('Línea base', 'Baseline'), basis],
  [t('Día laboral, kWh', 'Weekday, kWh'), (s) => energy(s.weekday_kwh), 'n'],
  [t('Avisos', 'Warnings'), (s) => [s.status !== 'ok' && why(s), doubts(s)], 'wide'],
], sites, { key: (s) => s.site });

export const problemsTable = (sites) => table(t('Predios sin línea base', 'Sites without a baseline'), [
  [t('Predio', 'Site'), (s) => siteLink(s.site)],
  [t('Estado', 'Status'), basis],
  [t('Por qué', 'Why'), (s) => [why(s), doubts(s)], 'wide'],
], sites, { key: (s) => s.site });

export const restatementsTable = (list) => table(t('Reliquidaciones', 'Restatements'), [
  [t('Frontera', 'Frontier'), (r) => [frontierLink(r.frontier), r.site !== r.frontier && h('span.note', null, siteLink(r.site))]],
  [t('Días', 'Days'), (r) => span(r.from, r.to)],
  [t('Versión', 'Version'), (r) => `${word('version', r.version_before)} → ${word('version', r.version_after)}`, 'nowrap'],
  [t('Emitida', 'Issued'), (r) => moment(r.issued_at)],
  [t('Antes, kWh', 'Before, kWh'), (r) => energy(r.before_kwh), 'n'],
  [t('Después, kWh', 'After, kWh'), (r) => energy(r.after_kwh), 'n'],
  [t('Cambio', 'Change'), (r) => change(r.before_kwh ? 100 * (r.after_kwh / r.before_kwh - 1) : null), 'n'],
], list, { key: (r) => `${r.frontier}/${r.from}/${r.version_after}/${r.issued_at}` });

export const rejectsTable = (list) => table(t('Rechazos', 'Rejects'), [
  [t('Rechazado', 'Rejected'), (r) => moment(r.rejected_at), 'nowrap'],
  [t('Origen', 'Source'), (r) => [r.topic, h('span.note', null, t(`partición ${r.partition}, offset ${number(r.offset)}`, `partition ${r.partition}, offset ${number(r.offset)}`))]],
  [t('Causa', 'Cause'), (r) => [word('reject', r.class), h('span.note', null, r.cause)], 'wide'],
  [t('Registro', 'Record'), (r) => h('code', null, r.binary && '0x', r.excerpt), 'wide'],
], list, { key: (r) => `${r.topic}/${r.partition}/${r.offset}` });
