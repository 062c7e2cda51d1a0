// A site: its baseline, and every day and rule behind it.
import { get, segment } from './api.js';
import { icon, swatch } from './chart.js';
import { h } from './dom.js';
import { badge, card, choice, downloads, empty, field, figure, frontierLink, heading, joined, more, share, table } from './parts.js';
import { amend, amended } from './route.js';
import { hourName, profileChart, profiled, sampleChart, sampleLegend, shapesOf } from './site-charts.js';
import { basis, gaps, why } from './tables.js';
import { DAY_TYPES, capital, count, date, energy, kwh, number, percent, shortDate, t, weekdayName, word } from './words.js';

const METHODS = [['xm2023', 'XM 2023'], ['creg2010', 'CREG 2010']];

// Only a regulatory method can take the baseline's place on this page.
const question = (p) => ({ through: p.through, method: METHODS.some(([method]) => method === p.method) && p.method });

function controls(site, p) {
  const b = site.baseline;
  return h('div.filters', { 'data-key': 'controls' },
    // The picker follows the browser's language and not the page's, so the label spells the date out.
    field(t(`Hasta el ${date(b.through)}`, `Through ${date(b.through)}`), h('input', {
      type: 'date', name: 'through', value: b.through, min: site.first, max: site.newest,
      onchange: ({ target }) => target.validity.valid && amend({ through: target.value }),
    })),
    choice(t('Método', 'Method'), 'method', b.method, METHODS),
    p.through && h('a.button', { href: amended({ through: null }) }, t('Ir a la más reciente', 'Go to the newest')),
    h('p.standing', null, basis(b), h('span.note', null, {
      settled: t('Todos los días son TX2 o superior.', 'Every day is TX2 or higher.'),
      provisional: t('Usa telemedida o TX1: no es válida para DDV.', 'It uses telemetry or TX1: not valid for DDV.'),
    }[b.basis])));
}

function values(b) {
  if (b.status !== 'ok') {
    return h('p.banner', { 'data-key': 'problem' }, h('strong', null, t('No hay línea base. ', 'There is no baseline. ')),
      word('problem', b.reason), b.missing && [': ', gaps(b.missing, 12)], '.');
  }
  const value = (x) => [energy(x), h('small', null, ' kWh')];
  if (b.forecast) {
    return h('div.figures', { 'data-key': 'values' },
      b.forecast.map((day) => figure(capital(weekdayName(day.date)), value(day.kwh), date(day.date))),
      figure('RRMSE', percent(100 * b.fit.rrmse), b.fit.within_limit ? t('Dentro del límite', 'Within the limit') : t('Supera el límite', 'Over the limit')));
  }
  return h('div.figures', { 'data-key': 'values', id: 'values' }, DAY_TYPES.map((type) => {
    const v = b.day_types[type];
    return figure(word('dayType', type), v ? value(v.kwh) : '–',
      v ? `${count(v.days, 'día|días', 'day|days')} · RRMSE ${percent(100 * v.rrmse)}` : t('Sin días en la muestra', 'No day in the sample'));
  }));
}

function samples({ baseline: b, audit }) {
  const scale = audit.flatMap((d) => [d.raw_kwh, d.used_kwh]);
  const note = t('Bajo cada día, su versión de liquidación. Una barra hueca no entra con su valor medido.',
    'Under each day, its settlement version. A hollow bar does not count with its measured value.');
  if (b.method === 'creg2010') {
    const title = t('La muestra de 105 días', 'The 105-day sample');
    return card('sample', { title, note }, sampleLegend(audit, false), sampleChart(title, audit, null, scale, 280));
  }
  const panel = (type) => {
    const [days, level, name] = [audit.filter((d) => d.sample === type), b.day_types?.[type]?.kwh, word('dayType', type)];
    return h(`div.panel.${type}`, null, h('h3', null, name, level != null && h('span.note', null, kwh(level))),
      days.length > 0 ? sampleChart(`${name}: ${kwh(level)}`, days, level, scale, type === 'weekday' ? 230 : 200) : empty(t('Sin días.', 'No days.')));
  };
  return card('sample', { title: t('La muestra de 60 días, por tipo de día', 'The 60-day sample, by day type'), note },
    sampleLegend(audit, b.status === 'ok'), h('div.panels', null, DAY_TYPES.map(panel)));
}

function rules({ audit }) {
  const title = t('Qué se hizo con cada día', 'What was done to each day');
  const days = (rows, plain) => table(title, [
    [t('Día', 'Day'), (d) => date(d.date), 'nowrap'],
    [t('Muestra', 'Sample'), (d) => (DAY_TYPES.includes(d.sample) ? word('dayType', d.sample) : capital(weekdayName(d.date)))],
    [t('Versión', 'Version'), (d) => word('version', d.version)],
    [t('Medido, kWh', 'Measured, kWh'), (d) => energy(d.raw_kwh), 'n'],
    [t('Usado, kWh', 'Used, kWh'), (d) => energy(d.used_kwh), 'n'],
    [t('Regla', 'Rule'), (d) => [shapesOf(d).map((shape) => icon(swatch.mark(shape))), d.rules.map((rule) => word('rule', rule)).join('. ')], 'wide'],
  ], rows, { key: (d) => d.sample + d.date, plain });
  const touched = audit.filter((d) => d.rules.length > 0);
  return card('rules', { title },
    touched.length > 0 ? days(touched) : empty(t('Ninguna regla cambió un día.', 'No rule changed any day.')),
    more(t('Todos los días, con su versión', 'Every day, with its version'), days(audit, true)));
}

function profile({ baseline: { day_types: dayTypes } }) {
  const [types, title] = [profiled(dayTypes), t('Perfil horario', 'Hourly profile')];
  return types.length > 0 && card('profile', { title, note: t('La línea base de cada tipo de día, hora a hora.', 'The baseline of each day type, hour by hour.') },
    profileChart(dayTypes),
    more(t('Las cifras, en kWh', 'The figures, in kWh'), table(title, [
      [t('Hora', 'Hour'), hourName], ...types.map((type) => [word('dayType', type), (hour) => energy(dayTypes[type].hourly_kwh[hour]), 'n']),
    ], [...Array(24).keys()], { plain: true })));
}

function forecast({ adaptive, next_day: next }) {
  const title = t('Pronóstico adaptativo', 'Adaptive forecast');
  const interval = (v) => (v?.lower_kwh == null ? '–' : `${energy(v.lower_kwh)} – ${energy(v.upper_kwh)}`);
  const of = (type) => adaptive.day_types[type];
  return card('forecast', {
    title,
    note: t('Estimación propia de lineabase. No reemplaza la línea base ni sirve para verificar DDV.', 'lineabase’s own estimate. It does not replace the baseline, and cannot verify DDV.'),
    aside: h('span.badge.informal', null, t('No regulatorio', 'Not regulatory')),
  }, adaptive.status !== 'ok' ? empty(why(adaptive)) : [
    h('p.lead', null, `${capital(weekdayName(next.date))} ${shortDate(next.date)}: `, h('strong', null, kwh(of(next.day_type)?.kwh)),
      next.measured_kwh != null && h('span.note', null, t(`Se midieron ${kwh(next.measured_kwh)}.`, `${kwh(next.measured_kwh)} were measured.`))),
    table(title, [
      [t('Si fuera', 'Were it a'), (type) => word('dayType', type)],
      ['kWh', (type) => energy(of(type)?.kwh), 'n'],
      [t('Intervalo del 80 %', '80% interval'), (type) => interval(of(type)), 'n'],
    ], DAY_TYPES, { plain: true, current: (type) => type === next.day_type }),
  ]);
}

function reductions(site) {
  const title = t('Reducciones', 'Reductions');
  return card('reductions', { title, note: t('Estimadas contra la línea base del día anterior. No son la verificación de XM.', 'Estimated against the baseline of the day before. They are not XM’s verification.') },
    site.reductions.length === 0 ? empty(t('El predio no tiene días de desconexión.', 'The site has no disconnection days.')) : table(title, [
      [t('Día', 'Day'), (r) => [date(r.date), h('span.note', null, r.programmes.join(', '))], 'nowrap'],
      [t('Base', 'Basis'), (r) => [basis(r), r.status !== 'ok' && h('span.note', null, why(r))]],
      [t('Línea base, kWh', 'Baseline, kWh'), (r) => energy(r.baseline_kwh), 'n'],
      [t('Medido, kWh', 'Measured, kWh'), (r) => energy(r.measured_kwh), 'n'],
      [t('Reducción, kWh', 'Reduction, kWh'), (r) => h('strong', null, energy(r.reduction_kwh)), 'n'],
      [t('Compromiso, kWh', 'Committed, kWh'), (r) => energy(r.committed_kwh), 'n'],
      [t('Cumplimiento', 'Delivered'), (r) => percent(r.delivered_pct), 'n'],
    ], site.reductions.toReversed(), { key: (r) => r.id }));
}

export const site = {
  title: (p) => `${t('Predio', 'Site')} ${p.code ?? ''}`,
  load: (p, signal) => get(`sites/${segment(p.code ?? '')}`, question(p), signal),
  render: (s, p) => [
    heading(t('Predio', 'Site'), s.site, [
      s.frontiers.length === 1 ? t('Frontera ', 'Frontier ') : t('Fronteras ', 'Frontiers '), joined(s.frontiers.map(frontierLink)),
      s.baseline?.revision > 0 && t(` · revisión publicada\u00a0${number(s.baseline.revision)}`, ` · published revision\u00a0${number(s.baseline.revision)}`),
    ], share(), downloads(`sites/${segment(s.site)}`, { ...question(p), through: s.baseline?.through })),
    s.baseline
      ? [controls(s, p), values(s.baseline), samples(s), h('div.columns', { 'data-key': 'columns' }, profile(s), forecast(s)), reductions(s), rules(s)]
      : card('none', { title: t('No hay línea base', 'There is no baseline'), aside: badge('no_data') },
        h('p', null, word('problem', 'no_data'), t('. Si tiene facturas, sus veredictos están en la página de la frontera.', '. If it has bills, their verdicts are on the frontier’s page.'))),
  ],
};
