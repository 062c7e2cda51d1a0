// The measured hours of a site or a frontier: a day or a week against the baseline's profile, and a calendar of the year.
import { get, ifAny, seldom, segment } from './api.js';
import { legend, swatch } from './chart.js';
import { h } from './dom.js';
import { datesOf, hourRows, hoursChart } from './hours-chart.js';
import { card, choice, dayField, downloads, empty, figure, frontierLink, heading, inKWh, share, siteLink, table } from './parts.js';
import { amended, hoursHref } from './route.js';
import { basis, why } from './tables.js';
import { doubts, warnings } from './warnings.js';
import { addDays, capital, date, dayNumber, energy, kwh, monthName, number, percent, span, t, weekdayName, word } from './words.js';

const isFrontier = (p) => p.of === 'frontier';
const pathOf = (p) => `${isFrontier(p) ? 'frontiers' : 'sites'}/${segment(p.code ?? '')}`;
const lengthOf = (p) => (p.span === 'day' ? 1 : 7);
const total = (values) => values.reduce((sum, value) => sum + (value ?? 0), 0);

/** The days shown end on the address's date, or else on the newest that has data. */
async function measured(p, signal) {
  const week = await get(`${pathOf(p)}/hours`, { to: p.date }, signal);
  return lengthOf(p) === 1 ? { ...week, from: week.to, days: week.days.filter((day) => day.date === week.to) } : week;
}

/**
 * Each day is set against the baseline through the day before, as its reduction is. That baseline must be of the
 * same meters: a site's members may change on that very day, and a frontier may be only part of its site.
 */
async function baselinesOf(site, hours, p, signal) {
  const dates = datesOf(addDays(hours.from, -1), hours.to);
  const all = await Promise.all(dates.map((through) => ifAny(get(`sites/${segment(site)}/baseline`, { through, method: 'xm2023' }, signal))));
  const fits = (before, on) => before?.status === 'ok' && String(before.frontiers) === String(on?.frontiers) && (!isFrontier(p) || String(on.frontiers) === hours.code);
  return new Map(dates.slice(1).map((day, i) => [day, fits(all[i], all[i + 1]) ? all[i] : null]));
}

async function load(p, signal) {
  const [hours, frontier] = await Promise.all([measured(p, signal), isFrontier(p) && seldom(20, null, pathOf(p), {}, signal)]);
  if (!hours.to) return { hours };
  const site = frontier ? frontier.descriptions.findLast((d) => d.site && (d.from ?? '') <= hours.to)?.site ?? frontier.site : hours.code;
  const year = hours.to.slice(0, 4);
  const [baselines, calendar, whole] = await Promise.all([
    baselinesOf(site, hours, p, signal),
    seldom(20, hours.days.map((day) => [day.version, day.complete]), `${pathOf(p)}/hours`, { from: `${year}-01-01`, to: `${year}-12-31` }, signal),
    hours.days.some((day) => day.disconnection) && ifAny(get(`sites/${segment(site)}`, {}, signal)),
  ]);
  const own = (r) => r.date >= hours.from && r.date <= hours.to && (!frontier || String(r.frontiers) === hours.code);
  return { hours, site, baselines, calendar, reductions: whole ? whole.reductions.filter(own) : [] };
}

const reduction = (r) => card(`reduction-${r.date}`, {
  title: `${t('Desconexión', 'Disconnection')}: ${date(r.date)}`, aside: basis(r),
  note: [t('Estimada contra la línea base del día anterior. No es la verificación de XM.', 'Estimated against the baseline of the day before. It is not XM’s verification.'), doubts(r)],
}, r.status !== 'ok' ? empty(why(r)) : h('div.figures', null,
  figure(t('Línea base', 'Baseline'), inKWh(r.baseline_kwh)), figure(t('Medido', 'Measured'), inKWh(r.measured_kwh)), figure(t('Reducción', 'Reduction'), inKWh(r.reduction_kwh)),
  figure(t('Cumplimiento', 'Delivered'), percent(r.delivered_pct), r.committed_kwh != null && t(`de ${kwh(r.committed_kwh)}`, `of ${kwh(r.committed_kwh)}`))));

function curve({ hours, site, baselines }, p) {
  const title = hours.from === hours.to ? `${capital(weekdayName(hours.to))} ${date(hours.to)}` : span(hours.from, hours.to);
  if (hours.days.length === 0) return card('hours', { title }, empty(t('No hay horas medidas en estas fechas.', 'There are no measured hours on these dates.')));
  const valueOn = (day) => day && baselines.get(day.date)?.day_types[day.day_type];
  const rows = hourRows(hours, (iso) => valueOn(hours.days.find((day) => day.date === iso))?.hourly_kwh);
  const elsewhere = isFrontier(p) && site !== hours.code && !hours.days.some(valueOn);
  return card('hours', {
    title,
    note: elsewhere ? [t('La línea base es del predio: ', 'The baseline belongs to the site: '), h('a.code', { href: hoursHref('site', site, hours.to) }, site)]
      : t('Cada día, frente al perfil de la línea base XM 2023 hasta el día anterior.', 'Each day is set against the profile of the XM 2023 baseline through the day before.'),
  },
  hoursChart(rows, { label: t('Horas medidas frente a la línea base', 'Measured hours against the baseline'), reference: t('Línea base', 'Baseline'), reductions: true }),
  table(title, [
    [t('Día', 'Day'), (day) => h('a', { href: amended({ date: day.date, span: 'day' }) }, date(day.date)), 'nowrap'],
    [t('Tipo', 'Type'), (day) => [word('dayType', day.day_type), day.disconnection && h('span.note', null, t('Desconexión', 'Disconnection'))]],
    [t('Versión', 'Version'), (day) => word('version', day.version)],
    [t('Medido, kWh', 'Measured, kWh'), (day) => [energy(total(day.kwh)), !day.complete && h('span.note', null, hoursPresent(day))], 'n'],
    [t('Línea base, kWh', 'Baseline, kWh'), (day) => energy(valueOn(day)?.kwh), 'n'],
    [t('Base', 'Basis'), (day) => (valueOn(day) ? basis(baselines.get(day.date)) : word('status', 'no_baseline'))],
  ], hours.days, { key: (day) => day.date }));
}

function hoursPresent(day) {
  const n = day.kwh.filter((value) => value != null).length;
  return t(`${n} de 24 horas`, `${n} of 24 hours`);
}

const SHADES = 5;

/** The shades divide evenly the range of all but the most extreme days, so that one wild day does not flatten the rest. */
function scaleOf(days) {
  const totals = days.filter((day) => day.complete).map((day) => total(day.kwh)).sort((a, b) => a - b);
  const outer = Math.floor(totals.length / 50);
  const [low, step] = [totals[outer], (totals.at(-1 - outer) - totals[outer]) / SHADES];
  const limits = step > 0 ? Array.from({ length: SHADES - 1 }, (_, i) => low + (i + 1) * step) : [];
  return { limits, shadeOf: (day) => limits.filter((limit) => total(day.kwh) >= limit).length };
}

function year({ calendar, hours }) {
  const [byDate, { limits, shadeOf }] = [new Map(calendar.days.map((day) => [day.date, day])), scaleOf(calendar.days)];
  const cell = (iso) => {
    const day = byDate.get(iso);
    const label = [date(iso), day ? kwh(total(day.kwh)) : t('Sin datos', 'No data'), day && !day.complete && hoursPresent(day), day?.disconnection && t('Desconexión', 'Disconnection')];
    return h('a', {
      href: amended({ date: iso, span: 'day' }), onclick: () => scrollTo(0, 0), tabindex: -1, // the keyboard has the date field
      class: [!day ? 'absent' : day.complete ? `heat${shadeOf(day)}` : 'partial', day?.disconnection && 'cut'].filter(Boolean).join(' '),
      title: label.filter(Boolean).join(' · '), 'aria-current': iso >= hours.from && iso <= hours.to && 'date',
    }, Number(iso.slice(8)));
  };
  const dates = datesOf(calendar.from, calendar.to);
  const month = (first) => h('div.month', null, h('h3', null, monthName(first)), [...t('LMMJVSD', 'MTWTFSS')].map((initial) => h('span', null, initial)),
    Array.from({ length: (dayNumber(first) + 3) % 7 }, () => h('span')), // 1970 began on a Thursday
    dates.filter((iso) => iso.slice(0, 7) === first.slice(0, 7)).map(cell));
  const shown = Number(calendar.from.slice(0, 4));
  const other = (n, text) => h('a.button', { href: amended({ date: `${n}-${hours.to.slice(5).replace('02-29', '02-28')}` }) }, text);
  const limit = (i) => number(limits[i], limits[1] - limits[0] < 10 ? 1 : 0);
  return card('year', {
    title: t(`Energía diaria de ${shown}, en kWh`, `Daily energy in ${shown}, in kWh`),
    aside: h('div.actions', null, other(shown - 1, `‹ ${shown - 1}`), other(shown + 1, `${shown + 1} ›`)),
  },
  legend(...limits.map((_, i) => [swatch.box(`heat.heat${i}`), i === 0 ? `< ${limit(0)}` : `${limit(i - 1)} – ${limit(i)}`]),
    limits.length > 0 && [swatch.box(`heat.heat${limits.length}`), `≥ ${limit(limits.length - 1)}`],
    calendar.days.some((day) => day.disconnection) && [swatch.box('cut'), t('Desconexión', 'Disconnection')],
    calendar.days.some((day) => !day.complete) && [swatch.box('unused'), t('Rayado: día incompleto', 'Hatched: incomplete day')]),
  h('div.year', null, dates.filter((iso) => iso.endsWith('-01')).map(month)));
}

function render(data, p) {
  const { hours, baselines } = data;
  const top = heading(t('Horas medidas', 'Measured hours'), hours.code,
    isFrontier(p) ? [t('Frontera ', 'Frontier '), frontierLink(hours.code)] : [t('Predio ', 'Site '), siteLink(hours.code)],
    share(), hours.to && downloads(`${pathOf(p)}/hours`, { from: hours.from, to: hours.to }));
  if (!hours.to) return [top, empty(t('No tiene horas medidas.', 'It has no measured hours.'))];
  const step = (sign, text) => h('a.button', { href: amended({ date: addDays(hours.to, sign * lengthOf(p)) }) }, text);
  const suspect = new Map([...baselines.values()].flatMap((b) => b?.suspect ?? []).map((day) => [day.frontier + day.date, day]));
  return [
    top,
    h('div.filters', { 'data-key': 'controls' },
      dayField(t(`Hasta el ${date(hours.to)}`, `Through ${date(hours.to)}`), 'date', hours.to),
      choice(t('Mostrar', 'Show'), 'span', p.span, [['', t('Siete días', 'Seven days')], ['day', t('Un día', 'One day')]]),
      step(-1, t('‹ Anterior', '‹ Previous')), step(1, t('Siguiente ›', 'Next ›'))),
    warnings({ suspect: [...suspect.values()] }), curve(data, p), data.reductions.map(reduction), year(data),
  ];
}

export const hours = { title: (p) => `${t('Horas medidas', 'Measured hours')} ${p.code ?? ''}`, load, render };
