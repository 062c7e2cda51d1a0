// A site: its baseline, and every day and rule behind it.
import { get, segment } from './api.js';
import { icon, swatch } from './chart.js';
import { h } from './dom.js';
import { badge, banner, card, choice, dayField, downloads, empty, evidenceButton, figure, frontierLink, heading, inKWh, informal, joined, more, share, table } from './parts.js';
import { amended, hoursHref } from './route.js';
import { profileChart, profiled, sampleChart, sampleLegend, shapesOf } from './site-charts.js';
import { basis, gaps, why } from './tables.js';
import { doubts, warnings } from './warnings.js';
import { DAY_TYPES, capital, count, date, energy, hourName, kwh, number, percent, shortDate, t, weekdayName, word } from './words.js';

const METHODS = [['xm2023', 'XM 2023'], ['creg2010', 'CREG 2010']];

// Only a regulatory method can take the baseline's place on this page.
const question = (p) => ({ through: p.through, method: METHODS.some(([method]) => method === p.method) && p.method });

function controls(site, p) {
  const b = site.baseline;
  return h('div.filters', { 'data-key': 'controls' },
    dayField(t(`Hasta el ${date(b.through)}`, `Through ${date(b.through)}`), 'through', b.through, { min: site.first, max: site.newest }),
    choice(t('Método', 'Method'), 'method', b.method, METHODS),
    p.through && h('a.button', { href: amended({ through: null }) }, t('Ir a la más reciente', 'Go to the newest')),
    !b.settled && h('p.standing', null, basis(b), h('span.note', null, {
      settled: t('Todos los días son TX2 o superior.', 'Every day is TX2 or higher.'),
      provisional: t('Usa telemedida o TX1: no es válida para DDV.', 'It uses telemetry or TX1: not valid for DDV.'),
    }[b.basis])));
}

/** The figures of a baseline, of its settled one or of its estimate. */
function figures(key, { day_types: dayTypes, forecast: week, fit }) {
  return h('div.figures', { 'data-key': key, id: key }, week ? [
    week.map((day) => figure(capital(weekdayName(day.date)), inKWh(day.kwh), date(day.date))),
    fit && figure('RRMSE', percent(100 * fit.rrmse), fit.within_limit ? t('Dentro del límite', 'Within the limit') : t('Supera el límite', 'Over the limit')),
  ] : DAY_TYPES.map((type) => {
    const v = dayTypes[type];
    return figure(word('dayType', type), v ? inKWh(v.kwh) : '–',
      v ? `${count(v.days, 'día|días', 'day|days')} · RRMSE ${percent(100 * v.rrmse)}` : t('Sin días en la muestra', 'No day in the sample'));
  }));
}

function estimate({ estimate: e }) {
  const filled = t('Horas rellenadas', 'Hours filled in');
  return e && card('estimate', {
    title: t('Estimación con las horas faltantes rellenadas', 'Estimate with the missing hours filled in'), aside: informal(),
    note: t('No es una línea base: no sirve para DDV, no entra en ninguna reducción y no se puede reportar.', 'It is not a baseline: it is not valid for DDV, enters no reduction and cannot be reported.'),
  }, figures('estimated', e), more(`${filled} (${number(e.filled.reduce((sum, run) => sum + run.hours, 0))})`, table(filled, [
    [t('Frontera', 'Frontier'), (run) => frontierLink(run.frontier)], [t('Desde', 'From'), (run) => `${date(run.date)} ${hourName(run.hour)}`, 'nowrap'],
    [t('Horas', 'Hours'), (run) => run.hours, 'n'], [t('Fuente', 'Source'), (run) => word('fill', run.source)], ['kWh', (run) => energy(run.kwh), 'n'],
  ], e.filled, { plain: true })));
}

function values(b) {
  if (b.status !== 'ok') {
    return [h('p.banner', { 'data-key': 'problem' }, h('strong', null, t('No hay línea base. ', 'There is no baseline. ')),
      b.reason ? word('problem', b.reason) : word('status', b.status), b.missing && [': ', gaps(b.missing, 12)], '.'), estimate(b)];
  }
  if (!b.settled) return figures('values', b);
  const through = (day) => t(`Hasta el ${date(day)}`, `Through ${date(day)}`);
  return h('div.columns.pair', { 'data-key': 'pair' },
    card('settled', {
      title: through(b.settled.through), aside: badge('settled'),
      note: [t('La más reciente válida para DDV. ', 'The newest that is valid for DDV. '), h('a', { href: amended({ through: b.settled.through }) }, t('Ver su muestra', 'See its sample'))],
    }, figures('settled-values', b.settled)),
    card('provisional', { title: through(b.through), aside: badge('provisional'), note: t('No es válida para DDV. Su muestra está abajo.', 'Not valid for DDV. Its sample is below.') },
      figures('values', b)));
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

function rules({ site, audit }) {
  const title = t('Qué se hizo con cada día', 'What was done to each day');
  const days = (rows, plain) => table(title, [
    [t('Día', 'Day'), (d) => h('a', { href: hoursHref('site', site, d.date) }, date(d.date)), 'nowrap'],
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
    aside: informal(),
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
      [t('Día', 'Day'), (r) => [h('a', { href: hoursHref('site', site.site, r.date) }, date(r.date)), h('span.note', null, r.programmes.join(', '))], 'nowrap'],
      [t('Base', 'Basis'), (r) => [basis(r), r.status === 'insufficient_data' && h('span.note', null, why(r)), doubts(r)]],
      [t('Línea base, kWh', 'Baseline, kWh'), (r) => energy(r.baseline_kwh), 'n'],
      [t('Medido, kWh', 'Measured, kWh'), (r) => energy(r.measured_kwh), 'n'],
      [t('Reducción, kWh', 'Reduction, kWh'), (r) => h('strong', null, energy(r.reduction_kwh)), 'n'],
      [t('Compromiso, kWh', 'Committed, kWh'), (r) => energy(r.committed_kwh), 'n'],
      [t('Cumplimiento', 'Delivered'), (r) => percent(r.delivered_pct), 'n'],
    ], site.reductions.toReversed(), { key: (r) => r.id }));
}

/** Says why a site has no baseline to show. */
function none(s, p) {
  const title = t('No hay línea base', 'There is no baseline');
  if (s.frontiers.length > 0 && s.members_today.length > 0) {
    return card('none', { title, aside: badge('no_data') },
      h('p', null, word('problem', 'no_data'), t('. Si tiene facturas, sus veredictos están en la página de la frontera.', '. If it has bills, their verdicts are on the frontier’s page.')));
  }
  const last = s.newest && p.through !== s.newest && h('a.button', { href: amended({ through: s.newest }) }, t(`Ver la del ${date(s.newest)}`, `See that of ${date(s.newest)}`));
  return card('none', { title, aside: !p.through && s.newest && badge('withdrawn') },
    h('p', null, p.through && s.frontiers.length === 0
      ? t(`El predio no tenía fronteras el ${date(p.through)}.`, `The site had no frontier on ${date(p.through)}.`)
      : t('Un predio sin fronteras no tiene línea base vigente.', 'A site with no frontier has no current baseline.')),
    h('div.actions', null, last));
}

/** Says who the members are today, if they are not those of the baseline shown. */
const membership = ({ frontiers, members_today: today }) => (today.length === 0 || String(today) !== String(frontiers)) && banner('members', today.length === 0
  ? t('El predio no tiene fronteras hoy. La página de cada una dice cuándo entra, se traslada o se retira.', 'The site has no frontier today. Each one’s page says when it joins, moves or retires.')
  : [t('Hoy el predio tiene otras fronteras: ', 'Today the site has other frontiers: '), joined(today.map(frontierLink), 12), '.']);

export const site = {
  title: (p) => `${t('Predio', 'Site')} ${p.code ?? ''}`,
  load: (p, signal) => get(`sites/${segment(p.code ?? '')}`, question(p), signal),
  render: (s, p) => [
    heading(t('Predio', 'Site'), s.site, s.frontiers.length > 0 && [
      s.frontiers.length === 1 ? t('Frontera ', 'Frontier ') : t('Fronteras ', 'Frontiers '), joined(s.frontiers.map(frontierLink)),
      s.baseline?.revision > 0 && t(` · revisión publicada\u00a0${number(s.baseline.revision)}`, ` · published revision\u00a0${number(s.baseline.revision)}`),
    ], h('a.button', { href: hoursHref('site', s.site) }, t('Horas medidas', 'Measured hours')), share(),
    s.baseline && evidenceButton(`sites/${segment(s.site)}`, { through: s.baseline.through, method: s.baseline.method }),
    downloads(`sites/${segment(s.site)}`, { ...question(p), through: s.baseline?.through })),
    membership(s),
    s.baseline
      ? [controls(s, p), warnings(s.baseline), values(s.baseline), samples(s), h('div.columns', { 'data-key': 'columns' }, profile(s), forecast(s)), reductions(s), rules(s)]
      : [none(s, p), s.reductions.length > 0 && reductions(s)],
  ],
};
