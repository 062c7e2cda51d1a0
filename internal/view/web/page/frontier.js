// A frontier: one verdict with its evidence, and the list of the others.
import { get, segment } from './api.js';
import { h } from './dom.js';
import { bandChart, boxChart, daysChart, earlier, stretchNames } from './frontier-charts.js';
import { badge, card, choice, downloads, empty, figure, heading, joined, more, share, siteLink, table } from './parts.js';
import { verdictHref } from './route.js';
import { direction, periodName } from './tables.js';
import { change, date, energy, kwh, language, monthName, percent, span, t, word } from './words.js';

const question = (p) => ({ month: p.month !== 'rolling' && p.month, lang: language });
const monthOf = (v) => (v.kind === 'monthly' ? v.month : 'rolling');

function evidence(v) {
  const value = (x) => [energy(x), h('small', null, ' kWh')];
  const { band, quartiles: q } = v;
  const figures = [
    band && figure(t('Consumo normalizado', 'Normalised consumption'), value(band.normalised_kwh), t('Promedio diario × 30', 'Daily mean × 30')),
    band && figure(t('Banda normal, kWh', 'Normal band, kWh'), `${energy(band.lower_kwh)} – ${energy(band.upper_kwh)}`, t('Promedio ± 3σ', 'Mean ± 3σ')),
    !band && q && figure(t('Mediana reciente', 'Recent median'), value(q.recent_kwh), t(`${q.recent_days} días completos de 30`, `${q.recent_days} complete days of 30`)),
    !band && q && figure(t('Mediana histórica', 'Historical median'), value(q.history_kwh), t(`${q.history_days} días completos de 180`, `${q.history_days} complete days of 180`)),
    q && figure(t('Variación de la mediana', 'Change in the median'), change(q.variation_pct),
      v.trigger_pct ? t(`Hay alerta desde ±${percent(v.trigger_pct)}`, `An alert from ±${percent(v.trigger_pct)}`) : `${energy(q.history_kwh)} → ${kwh(q.recent_kwh)}`),
    v.bill && figure(t('Factura', 'Bill'), value(v.bill.kwh), t(`${change(v.bill.change_pct)} frente a la anterior`, `${change(v.bill.change_pct)} on the one before`)),
    (band || q) && figure(t('Variación de la categoría', 'Change in the category'), change(v.category_variation_pct), v.category ? word('category', v.category) : t('Sin categoría', 'No category')),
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
      v.status === 'significant' && step('open', '!', t('Desviación significativa', 'Significant deviation'), '', t('Ninguna causa la explica.', 'No reason explains it.'))),
  ];
}

function verdict(v) {
  const versions = v.versions.map((run) => `${word('version', run.version)} (${span(run.from, run.to)})`);
  return card('verdict', { title: `${t('Veredicto', 'Verdict')}: ${periodName(v)}`, aside: h('div.actions', null, direction(v), badge(v.status)) },
    h('p.lead', null, v.sentence),
    v.missing.length > 1 && more(t('Qué falta', 'What is missing'), h('ul', null, v.missing.map((m) => h('li', null,
      `${span(m.from, m.to)}: `, t(`hay ${m.have} ${word('unit', m.unit)} de ${m.need} necesarios`, `${m.have} ${word('unit', m.unit)} of the ${m.need} needed`))))),
    path(v),
    versions.length > 0 && h('p.note', null, t('Versiones que fijaron la energía: ', 'Versions that set the energy: '), joined(versions, 6, '; ')));
}

function days(f) {
  const title = t(`210 días hasta el ${date(f.through)}`, `210 days to ${date(f.through)}`);
  const boxes = t('Los dos tramos', 'The two stretches');
  const rows = [[t('Máximo', 'Maximum'), 'max_kwh'], ['Q3', 'q3_kwh'], [t('Mediana', 'Median'), 'median_kwh'], ['Q1', 'q1_kwh'], [t('Mínimo', 'Minimum'), 'min_kwh']];
  return h('div.columns', { 'data-key': 'days' },
    card('days', { title }, daysChart(f), more(t('Todos los días, con su versión', 'Every day, with its version'), table(title, [
      [t('Día', 'Day'), (d) => date(d.date), 'nowrap'], [t('Tipo', 'Type'), (d) => word('dayType', d.day_type)], ['kWh', (d) => energy(d.kwh), 'n'],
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
  const title = `${monthName(v.month)} ${v.bill ? t(`frente a las ${n} facturas anteriores`, `against the ${n} bills before`) : t(`frente a los ${n} meses anteriores`, `against the ${n} months before`)}`;
  return card('band', {
    title, aside: badge(v.status),
    note: t(`Consumo normalizado a 30 días. La banda va de ${energy(v.band.lower_kwh)} a ${kwh(v.band.upper_kwh)}.`,
      `Consumption normalised to 30 days. The band runs from ${energy(v.band.lower_kwh)} to ${kwh(v.band.upper_kwh)}.`),
  }, bandChart(v), more(t('Las cifras', 'The figures'), table(title, [
    [t('Periodo', 'Period'), (p) => span(p.from, p.to)], [t('Días', 'Days'), (p) => p.days, 'n'], ['kWh', (p) => energy(p.normalised_kwh), 'n'],
  ], [...v.band.history, v.period], { plain: true })));
}

function verdicts(f, chosen) {
  const title = t('Todos los veredictos', 'Every verdict');
  const list = (rows) => table(title, [
    [t('Periodo', 'Period'), (v) => h('a', { href: verdictHref(v), onclick: () => scrollTo(0, 0) }, periodName(v)), 'nowrap'],
    [t('Estado', 'Status'), (v) => badge(v.status)],
    [t('Desviación', 'Deviation'), (v) => [direction(v), v.reason && ` · ${word('reason', v.reason)}`]],
    [t('Normalizado, kWh', 'Normalised, kWh'), (v) => energy(v.period.days > 0 ? v.period.normalised_kwh : null), 'n'],
    [t('Variación de la mediana', 'Change in the median'), (v) => change(v.quartiles?.variation_pct), 'n'],
  ], rows, { key: (v) => v.id, current: (v) => v === chosen });
  const judged = f.verdicts.filter((v) => v.status !== 'insufficient_data' || v === chosen);
  const rest = f.verdicts.filter((v) => !judged.includes(v));
  return card('verdicts', { title }, list(judged),
    rest.length > 0 && more(t(`Periodos con datos insuficientes (${rest.length})`, `Periods with insufficient data (${rest.length})`), list(rest)));
}

const notes = (f) => f.notes.length > 0 && card('notes', { title: t('Novedades', 'Field notes') }, table(t('Novedades', 'Field notes'), [
  [t('Día', 'Day'), (n) => date(n.date), 'nowrap'], [t('Tipo', 'Kind'), (n) => word('note', n.kind)], [t('Texto', 'Text'), (n) => n.text, 'wide'],
], f.notes.toReversed()));

export const frontier = {
  title: (p) => `${t('Frontera', 'Frontier')} ${p.code ?? ''}`,
  load: (p, signal) => get(`frontiers/${segment(p.code ?? '')}`, question(p), signal),

  render(f, p) {
    const chosen = f.verdicts.find((v) => monthOf(v) === p.month) ?? f.verdicts[0];
    return [
      heading(t('Frontera', 'Frontier'), f.frontier,
        [t('Predio ', 'Site '), siteLink(f.site), f.category && ` · ${word('category', f.category)}`, f.seasonal && t(' · declarada estacional', ' · declared seasonal')],
        share(), downloads(`frontiers/${segment(f.frontier)}`, question(p))),
      chosen ? [
        h('div.filters', { 'data-key': 'controls' },
          choice(t('Periodo', 'Period'), 'month', monthOf(chosen), f.verdicts.map((v) => [monthOf(v), `${periodName(v)} · ${word('status', v.status)}`]))),
        evidence(chosen), verdict(chosen), f.days.length > 0 && days(f), band(f, chosen), verdicts(f, chosen),
      ] : card('none', { title: t('Aún no hay veredictos', 'There are no verdicts yet') },
        empty(t('La frontera no tiene días completos ni facturas.', 'The frontier has no complete day and no bill.'))),
      notes(f),
    ];
  },
};
