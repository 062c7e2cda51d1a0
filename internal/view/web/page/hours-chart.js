// Measured hours against a reference curve, for the hours' view and for an anomaly.
import { chart, frame, legend, swatch } from './chart.js';
import { s } from './dom.js';
import { more, table } from './parts.js';
import { addDays, date, dayNumber, energy, hourName, kwh, shortDate, t, weekdayName } from './words.js';

export const datesOf = (from, to) => Array.from({ length: dayNumber(to) - dayNumber(from) + 1 }, (_, i) => addDays(from, i));

/**
 * Returns one row for each hour of an answer of /hours, the missing ones too.
 * referenceOn(date) gives that day's 24 values to compare with, if it has any.
 */
export const hourRows = ({ from, to, days }, referenceOn) => datesOf(from, to).flatMap((iso) => {
  const [day, reference] = [days.find((d) => d.date === iso), referenceOn(iso)];
  return Array.from({ length: 24 }, (_, hour) => ({
    date: iso, hour, measured: day?.kwh[hour], backup: day?.backup_kwh?.[hour], reference: reference?.[hour], cut: day?.disconnection,
  }));
});

/** Each hour is a step, since its energy belongs to the whole hour. A missing hour breaks the line. */
const steps = (f, rows, series) => s(`path.series.${series}`, {
  d: rows.map((row, i) => row[series] != null
    && `${rows[i - 1]?.[series] == null ? 'M' : 'L'}${(f.x(i) - f.slot / 2).toFixed(1)} ${f.y(row[series]).toFixed(1)}h${f.slot.toFixed(2)}`).filter(Boolean).join(''),
});

/** The chart, its legend and its figures. marked is { name, has(row) }, for a stretch to set apart; with reductions, a disconnection's gap is shaded. */
export function hoursChart(rows, { label, reference, marked, reductions }) {
  const names = { measured: t('Medido', 'Measured'), reference, backup: t('Medidor de respaldo', 'Backup meter') };
  const drawn = ['reference', 'backup', 'measured'].filter((series) => series === 'measured' || rows.some((row) => row[series] != null));
  const listed = drawn.toReversed();
  const gap = (row) => (reductions && row.cut && row.measured != null && row.reference != null ? row.reference - row.measured : 0);
  const when = (row) => `${date(row.date)} ${hourName(row.hour)}`;
  return [
    legend(...listed.map((series) => [swatch.line(`series.${series}`), names[series]]), marked && [swatch.box('shade'), marked.name],
      rows.some((row) => gap(row) > 0) && [swatch.box('reduced'), t('Reducción', 'Reduction')],
      rows.some((row) => gap(row) < 0) && [swatch.box('exceeded'), t('Por encima de la línea base', 'Above the baseline')]),
    chart((width) => {
      const f = frame({ width, height: 280, values: rows.flatMap((row) => drawn.map((series) => row[series])), slots: rows.length, label });
      const strip = (kind, i, slots, top, bottom) => s(`rect.${kind}`, { x: f.x(i) - f.slot / 2, width: slots * f.slot, y: top, height: bottom - top });
      const first = marked ? rows.findIndex(marked.has) : -1;
      const everyDays = Math.ceil(46 / (24 * f.slot));
      const tick = (row, i) => (rows.length === 24 ? f.labelled(i, 52) && f.label(i, hourName(i)) : row.hour === 0 && [
        s('line.grid', { x1: f.x(i - 0.5), x2: f.x(i - 0.5), y1: f.top, y2: f.floor + 4 }),
        (i / 24) % everyDays === 0 && f.label(i + 11.5, 24 * f.slot > 74 ? `${weekdayName(row.date).slice(0, 3)} ${shortDate(row.date)}` : shortDate(row.date)),
      ]);
      return f.svg(first >= 0 && strip('shade', first, rows.filter(marked.has).length, f.top, f.floor),
        rows.map((row, i) => [tick(row, i), gap(row) !== 0
          && strip(gap(row) > 0 ? 'reduced' : 'exceeded', i, 1, f.y(Math.max(row.reference, row.measured)), f.y(Math.min(row.reference, row.measured)))]),
        drawn.map((series) => steps(f, rows, series)),
        rows.map((row, i) => f.hover(i, when(row), listed.map((series) => `${names[series]}: ${kwh(row[series])}`))));
    }),
    more(t('Las cifras, en kWh', 'The figures, in kWh'), table(label, [
      [t('Hora', 'Hour'), when, 'nowrap'], ...listed.map((series) => [names[series], (row) => energy(row[series]), 'n']),
    ], rows, { plain: true })),
  ];
}
