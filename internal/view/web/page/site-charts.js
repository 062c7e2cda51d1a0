// A site's charts: its samples, and its hourly profile.
import { chart, frame, legend, mark, swatch } from './chart.js';
import { s } from './dom.js';
import { DAY_TYPES, date, hourName, kwh, shortDate, t, weekdayName, word } from './words.js';

const has = (day, pattern) => day.rules.some((rule) => pattern.test(rule));
const isReplaced = (day) => has(day, /_replaced$/) && !isDropped(day);
const isDropped = (day) => has(day, /_dropped$/);
const isBorrowed = (day) => has(day, /^(borrowed|older_holiday)$/);
const isUnsettled = (day) => ['meter', 'TX1'].includes(day.version);
const isMissing = (day) => day.raw_kwh == null;

/** The shapes that mark a day, in the chart and beside its rules. */
export const shapesOf = (day) => [isBorrowed(day) && 'triangle', isReplaced(day) && 'diamond', isDropped(day) && 'cross', isMissing(day) && 'ring'].filter(Boolean);

export const sampleLegend = (days, hasLevel) => legend(
  hasLevel && [swatch.line('level'), t('Línea base', 'Baseline')],
  [swatch.box('used'), t('Día medido', 'Measured day')],
  days.some(isReplaced) && [swatch.mark('diamond'), t('Reemplazado por este valor', 'Replaced by this value')],
  days.some(isDropped) && [swatch.mark('cross'), t('Descartado', 'Dropped')],
  days.some(isBorrowed) && [swatch.mark('triangle'), t('Prestado', 'Borrowed')],
  days.some(isMissing) && [swatch.mark('ring'), t('Falta', 'Missing')],
  days.some(isUnsettled) && [swatch.box('version.unsettled'), t('Medidor o TX1: provisional', 'Meter or TX1: provisional')]);

/** A strip under the days, with the settlement version of each run of them. */
function versionStrip(f, days) {
  const starts = days.flatMap((day, i) => (i === 0 || day.version !== days[i - 1].version ? [i] : []));
  return starts.map((from, n) => {
    const { version } = days[from];
    const [x, width] = [f.x(from) - f.slot / 2, ((starts[n + 1] ?? days.length) - from) * f.slot];
    const name = word('version', version);
    return version && s('g', null, s('title', null, name),
      s(isUnsettled(days[from]) ? 'rect.version.unsettled' : 'rect.version', { x: x + 1, width: Math.max(1, width - 2), y: f.floor + 23, height: 16, rx: 3 }),
      width > 6.4 * name.length + 3 && s('text.middle.small', { x: x + width / 2, y: f.floor + 35 }, name));
  });
}

/** One sample's days as bars, under its baseline. scale has the values of all samples, so that they compare. */
export const sampleChart = (label, days, level, scale, height) => chart((width) => {
  const f = frame({ width, height, values: scale, slots: days.length, label, bottom: 42 });
  const radius = Math.max(3.5, Math.min(6, f.slot * 0.45));
  const heightOf = { triangle: () => f.floor - 10, diamond: (d) => f.y(d.used_kwh ?? d.raw_kwh), cross: (d) => Math.min(f.floor - 8, f.y(d.raw_kwh / 2)), ring: () => f.floor - 8 };
  return f.svg(null,
    days.map((d, i) => !isMissing(d) && f.bar(isReplaced(d) || isDropped(d) ? 'unused' : 'used', i, d.raw_kwh)),
    level != null && f.level('level', level),
    days.map((d, i) => [
      isReplaced(d) && s('line.moved', { x1: f.x(i), x2: f.x(i), y1: f.y(d.raw_kwh), y2: heightOf.diamond(d) }),
      shapesOf(d).map((shape) => mark(shape, f.x(i), heightOf[shape](d), radius)),
      f.labelled(i, 44) && f.label(i, shortDate(d.date)),
    ]),
    versionStrip(f, days),
    days.map((d, i) => f.hover(i, `${weekdayName(d.date)} ${date(d.date)}`, !isMissing(d) && `${kwh(d.raw_kwh)} · ${word('version', d.version)}`,
      d.rules.map((rule) => word('rule', rule)), isReplaced(d) && `→ ${kwh(d.used_kwh)}`)));
});

export const profiled = (dayTypes) => DAY_TYPES.filter((type) => dayTypes?.[type]?.hourly_kwh?.length > 0);

export function profileChart(dayTypes) {
  const types = profiled(dayTypes);
  const hours = (type) => dayTypes[type].hourly_kwh;
  return [
    legend(...types.map((type) => [swatch.line(`series.${type}`), word('dayType', type)])),
    chart((width) => {
      const f = frame({ width, height: 250, values: types.flatMap(hours), slots: 24, label: t('Perfil horario por tipo de día', 'Hourly profile by day type') });
      return f.svg(null,
        types.map((type) => f.line(`series.${type}`, [...hours(type).entries()])),
        hours(types[0]).map((_, hour) => [
          f.labelled(hour, 52) && f.label(hour, hourName(hour)),
          f.hover(hour, hourName(hour), types.map((type) => `${word('dayType', type)}: ${kwh(hours(type)[hour])}`)),
        ]));
    }),
  ];
}
