// A frontier: one verdict with its evidence, the list of the others, its anomalies and its descriptions.
import { anomalies, chosenAnomaly, failures, hoursAround, openAnomalies } from './anomalies.js';
import { get, segment } from './api.js';
import { h } from './dom.js';
import { bandChart, boxChart, daysChart, earlier, stretchNames } from './frontier-charts.js';
import { badge, banner, card, choice, downloads, empty, evidenceButton, figure, heading, inKWh, informal, joined, more, share, siteLink, table } from './parts.js';
import { historyOf, notes, review } from './review.js';
import { amended, hoursHref, verdictHref } from './route.js';
import { billingSpan, direction, periodName, verdictState } from './tables.js';
import { doubts, warnings } from './warnings.js';
import { categoryName, change, count, date, energy, kwh, monthName, number, percent, span, t, word } from './words.js';

const question = (p) => ({ month: p.month !== 'rolling' && p.month });
const monthOf = (v) => (v.kind === 'monthly' ? v.month : 'rolling');

const medianChange = () => t('Variación de la mediana agrupada', 'Change in the grouped median');

function evidence(v, typed) {
  const { band, quartiles: q } = v;
  const figures = [
    band && figure(t('Consumo normalizado', 'Normalised consumption'), inKWh(band.normalised_kwh), t('Promedio diario × 30', 'Daily mean × 30')),
    band && figure(t('Banda normal, kWh', 'Normal band, kWh'), `${energy(band.lower_kwh)} – ${energy(band.upper_kwh)}`, t('Promedio ± 3σ', 'Mean ± 3σ')),
    !band && q && figure(t('Mediana agrupada reciente', 'Recent grouped median'), inKWh(q.recent_kwh), t(`${q.recent_days} días completos de 30`, `${q.recent_days} complete days of 30`)),
    !band && q && figure(t('Mediana agrupada histórica', 'Historical grouped median'), inKWh(q.history_kwh), t(`${q.history_days} días completos de 180`, `${q.history_days} complete days of 180`)),
    q && figure(medianChange(), change(q.variation_pct),
      v.trigger_pct ? t(`Hay alerta desde ±${percent(v.trigger_pct)}`, `An alert from ±${percent(v.trigger_pct)}`) : `${energy(q.history_kwh)} → ${kwh(q.recent_kwh)}`),
    v.bill && figure(t('Factura', 'Bill'), inKWh(v.bill.kwh), t(`${change(v.bill.change_pct)} frente a la anterior`, `${change(v.bill.change_pct)} on the one before`)),
    (band || q) && figure(t('Variación de la categoría', 'Change in the category'), change(v.category_variation_pct), v.category ? categoryName(v.category, typed) : t('Sin categoría', 'No category')),
  ].filter(Boolean);
  return figures.length > 0 && h('div.figures', { 'data-key': 'evidence' }, figures);
}

function path(v) {
  const step = (kind, sign, name, outcome, detail) => h(`li.${kind}`, null, h('span.sign', { 'aria-hidden': 'true' }, sign),
    h('div', null, h('strong', null, name), h('span.outcome', null, outcome)), h('p', null, detail));
  return v.steps.length > 0 && [
    h('h3', null, t('Las causas, en el orden en que se prueban', 'The reasons, in the order they are tried')),
    h('ol.path', null,
      v.steps.map(({ reason, tried, held, detail }) => {
        if (held) return step('held', '✓', word('reason', reason), t('La explica', 'Explains it'), detail);
        if (tried) return step('failed', '×', word('reason', reason), t('No la explica', 'Does not explain it'), detail);
        return step('skipped', '–', word('reason', reason), t('No hizo falta probarla', 'Not needed'), '');
      }),
      v.status === 'significant' && step('open', '!', v.kind === 'rolling' ? word('status', 'early') : t('Desviación significativa', 'Significant deviation'), '',
        t('Ninguna causa la explica.', 'No reason explains it.'))),
  ];
}

function verdict(v) {
  const versions = v.versions.map((run) => `${word('version', run.version)} (${span(run.from, run.to)})`);
  const [rolling, billing, ordinary] = [v.kind === 'rolling', billingSpan(v), v.ordinary_medians];
  return card('verdict', {
    title: `${t('Veredicto', 'Verdict')}: ${periodName(v)}`,
    aside: h('div.actions', null, direction(v), badge(verdictState(v)), rolling && informal()),
    note: rolling ? t('Alerta temprana propia de lineabase. Solo el veredicto mensual sigue la regulación.', 'lineabase’s own early warning. Only the monthly verdict follows the regulation.')
      : billing && `${t('Periodo de facturación', 'Billing period')}: ${billing}`,
  },
    h('p.lead', null, v.sentence),
    v.missing.length > 1 && more(t('Qué falta', 'What is missing'), h('ul', null, v.missing.map((m) => h('li', null,
      `${span(m.from, m.to)}: `, t(`hay ${m.have} ${word('unit', m.unit)} de ${m.need} necesarios`, `${m.have} ${word('unit', m.unit)} of the ${m.need} needed`))))),
    path(v),
    ordinary && h('p.note', null, t('Medianas ordinarias, que deben confirmar una alerta: ', 'Ordinary medians, which must confirm an alert: '),
      `${energy(ordinary.history_kwh)} → ${kwh(ordinary.recent_kwh)} (${change(ordinary.variation_pct)})`),
    v.billed_periods && h('p.note', null, t('Periodos tomados de la factura, por falta de telemedida: ', 'Periods taken from the bill, for want of telemetry: '),
      joined(v.billed_periods.map((p) => span(p.from, p.to)), 13, '; ')),
    v.category_wild_days > 0 && h('p.note', null, t('La variación de la categoría excluye ', 'The category’s change leaves out '),
      count(v.category_wild_days, 'día desmedido|días desmedidos', 'wild day|wild days'), '.'),
    versions.length > 0 && h('p.note', null, t('Versiones que fijaron la energía: ', 'Versions that set the energy: '), joined(versions, 6, '; ')));
}

function days(f) {
  const title = t(`210 días hasta el ${date(f.through)}`, `210 days to ${date(f.through)}`);
  const boxes = t('Los dos tramos', 'The two stretches');
  const rows = [[t('Máximo', 'Maximum'), 'max_kwh'], ['Q3', 'q3_kwh'], [t('Mediana agrupada', 'Grouped median'), 'median_kwh'], ['Q1', 'q1_kwh'], [t('Mínimo', 'Minimum'), 'min_kwh']];
  return h('div.columns', { 'data-key': 'days' },
    card('days', { title }, daysChart(f), more(t('Todos los días, con su versión', 'Every day, with its version'), table(title, [
      [t('Día', 'Day'), (d) => h('a', { href: hoursHref('frontier', f.frontier, d.date) }, date(d.date)), 'nowrap'],
      [t('Tipo', 'Type'), (d) => word('dayType', d.day_type)], ['kWh', (d) => energy(d.kwh), 'n'],
      [t('Versión', 'Version'), (d) => word('version', d.version)], [t('Antes', 'Before'), (d) => earlier(d).join('; ')],
    ], f.days.toReversed(), { key: (d) => d.date, plain: true }))),
    card('boxes', { title: boxes, note: t('Mínimo, cuartiles y máximo, por día.', 'Daily minimum, quartiles and maximum.') }, boxChart(f),
      more(t('Las cifras, en kWh', 'The figures, in kWh'), table(boxes, [
        ['', ([name]) => name], ...[f.history, f.recent].map((box, i) => [stretchNames()[i], ([, key]) => energy(box?.[key]), 'n']),
      ], rows, { plain: true }))));
}

/** The band of a monthly verdict. Beside a rolling one goes that of the newest month that has one. */
function band(f, chosen) {
  const v = chosen.kind === 'monthly' ? chosen : f.verdicts.find((other) => other.band);
  if (!v?.band) {
    return card('band', { title: t('La banda mensual', 'The monthly band') },
      empty(t('No hay banda: hacen falta un mes completo y el año anterior.', 'There is no band: it needs a complete month and the year before.')));
  }
  const n = v.band.history.length;
  const title = `${monthName(v.month)} ${v.bill ? t(`frente a las ${n} facturas anteriores`, `against the ${n} bills before`) : t(`frente a los ${n} periodos anteriores`, `against the ${n} periods before`)}`;
  return card('band', {
    title, aside: badge(v.status),
    note: [t(`Consumo normalizado a 30 días. La banda va de ${energy(v.band.lower_kwh)} a ${kwh(v.band.upper_kwh)}.`,
      `Consumption normalised to 30 days. The band runs from ${energy(v.band.lower_kwh)} to ${kwh(v.band.upper_kwh)}.`), v !== chosen && doubts(v)],
  }, bandChart(v), more(t('Las cifras', 'The figures'), table(title, [
    [t('Periodo', 'Period'), (p) => span(p.from, p.to)], [t('Días', 'Days'), (p) => p.days, 'n'], ['kWh', (p) => energy(p.normalised_kwh), 'n'],
  ], [...v.band.history, v.period], { plain: true })));
}

function verdicts(f, chosen) {
  const title = t('Todos los veredictos', 'Every verdict');
  const list = (rows) => table(title, [
    [t('Periodo', 'Period'), (v) => [h('a', { href: verdictHref(v), onclick: () => scrollTo(0, 0) }, periodName(v)), h('span.note', null, billingSpan(v))], 'nowrap'],
    [t('Estado', 'Status'), (v) => [badge(verdictState(v)), doubts(v)]],
    [t('Desviación', 'Deviation'), (v) => [direction(v), v.reason && ` · ${word('reason', v.reason)}`]],
    [t('Normalizado, kWh', 'Normalised, kWh'), (v) => energy(v.period.days > 0 ? v.period.normalised_kwh : null), 'n'],
    [medianChange(), (v) => change(v.quartiles?.variation_pct), 'n'],
  ], rows, { key: (v) => v.id, current: (v) => v === chosen });
  const judged = f.verdicts.filter((v) => v.status !== 'insufficient_data' || v === chosen);
  const rest = f.verdicts.filter((v) => !judged.includes(v));
  return card('verdicts', { title }, list(judged),
    rest.length > 0 && more(t(`Periodos con datos insuficientes (${rest.length})`, `Periods with insufficient data (${rest.length})`), list(rest)));
}

function descriptions({ descriptions: list }) {
  const title = t('La frontera en el tiempo', 'The frontier over time');
  const alive = (cell) => (d) => !d.retired && cell(d);
  return list.some((d) => d.from || d.billing_day || d.meter_class) && card('descriptions', {
    title, note: t('Cada resultado usa la descripción vigente en su último día.', 'Each result uses the description in force on its last day.'),
  }, table(title, [
    [t('Desde', 'From'), (d) => (d.from ? date(d.from) : t('El inicio', 'The beginning')), 'nowrap'],
    [t('Predio', 'Site'), (d) => (d.retired ? badge('withdrawn', t('Retirada', 'Retired')) : siteLink(d.site))],
    [t('Nombre', 'Name'), alive((d) => d.name)],
    [t('Categoría', 'Category'), alive((d) => [d.category && categoryName(d.category, d.category_name), d.seasonal && h('span.note', null, t('Declarada estacional', 'Declared seasonal'))])],
    [t('Facturación', 'Billing'), alive((d) => (d.billing_day > 1 ? t(`Desde el día ${d.billing_day}`, `From day ${d.billing_day}`) : t('Mes calendario', 'Calendar month')))],
    [t('Clase del medidor', 'Meter class'), alive((d) => (d.meter_class ? number(d.meter_class, 1) : '–')), 'n'],
  ], list.toReversed()));
}

const chosenVerdict = (f, p) => f.verdicts.find((v) => monthOf(v) === p.month) ?? f.verdicts[0];

/** The id that a review on this page is about: the anomaly in the address, or else the verdict shown. */
const reviewed = (f, p) => (p.anomaly ? f.anomalies.find((a) => a.id === p.anomaly) ?? { id: p.anomaly } : chosenVerdict(f, p));

async function load(p, signal) {
  const f = await get(`frontiers/${segment(p.code ?? '')}`, question(p), signal);
  const [history, hours] = await Promise.all([historyOf(reviewed(f, p), signal), hoursAround(f, chosenAnomaly(f, p), signal)]);
  return { f, history, hours };
}

function render({ f, history, hours }, p) {
  const chosen = chosenVerdict(f, p);
  const work = review(reviewed(f, p), history);
  const meter = [anomalies(f, chosenAnomaly(f, p), hours), p.anomaly && work, failures(f)];
  return [
    heading(t('Frontera', 'Frontier'), [f.frontier, f.name && h('span.name', { title: f.name }, ` ${f.name.replace(/^(.{160}).+$/su, '$1…')}`)],
      [t('Predio ', 'Site '), siteLink(f.site), f.category && ` · ${categoryName(f.category, f.category_name)}`, f.seasonal && t(' · declarada estacional', ' · declared seasonal')],
      h('a.button', { href: hoursHref('frontier', f.frontier) }, t('Horas medidas', 'Measured hours')), share(),
      chosen && evidenceButton(`frontiers/${segment(f.frontier)}`, chosen.kind === 'monthly' ? { month: chosen.month } : { through: chosen.through }),
      downloads(`frontiers/${segment(f.frontier)}`, question(p))),
    f.retired_from && banner('retired', [h('strong', null, t(`Retirada desde el ${date(f.retired_from)}. `, `Retired from ${date(f.retired_from)}. `)),
      t('Ya no tiene alerta temprana ni línea base propia. Sus veredictos mensuales siguen vigentes.', 'It no longer has an early warning or a baseline of its own. Its monthly verdicts stand.')]),
    p.anomaly ? meter : openAnomalies(f),
    chosen ? [
      h('div.filters', { 'data-key': 'controls' },
        choice(t('Periodo', 'Period'), 'month', monthOf(chosen), f.verdicts.map((v) => [monthOf(v), `${periodName(v)} · ${word('status', verdictState(v))}`])),
        p.anomaly && h('a.button', { href: amended({ anomaly: null }) }, t('Revisar este veredicto', 'Review this verdict'))),
      warnings(chosen), evidence(chosen, f.descriptions.findLast((d) => (d.from ?? '') <= chosen.through)?.category_name), verdict(chosen), !p.anomaly && work, f.days.length > 0 && days(f), band(f, chosen),
    ] : card('none', { title: t('No hay veredictos', 'There are no verdicts') },
      empty(t('La frontera no tiene días completos ni facturas.', 'The frontier has no complete day and no bill.'))),
    !p.anomaly && meter, chosen && verdicts(f, chosen), descriptions(f), notes(f),
  ];
}

export const frontier = { title: (p) => `${t('Frontera', 'Frontier')} ${p.code ?? ''}`, load, render };
