// A frontier's charts: its days, their two box plots, and a month against its band.
import { chart, frame, legend, mark, swatch } from './chart.js';
import { s } from './dom.js';
import { addDays, date, dayNumber, energy, kwh, shortMonth, span, t, weekdayName, word } from './words.js';

const [DAYS, RECENT] = [210, 30];
const HEIGHT = 280;

export const stretchNames = () => [t('180 días previos', 'Previous 180 days'), t('Últimos 30 días', 'Last 30 days')];
export const earlier = (day) => (day.earlier ?? []).map((e) => `${e.version}: ${kwh(e.kwh)}`);

const scaleOf = (days) => days.flatMap((d) => [d.kwh, d.earlier?.at(-1).kwh]);

export function daysChart({ days, through, history, recent }) {
  const first = addDays(through, 1 - DAYS);
  const slotOf = (iso) => dayNumber(iso) - dayNumber(first);
  const points = days.map((d) => [slotOf(d.date), d.kwh]);
  const restated = days.filter((d) => d.earlier);
  return [
    legend([swatch.line('history'), stretchNames()[0]], [swatch.line('recent'), stretchNames()[1]], [swatch.line('median'), t('Mediana agrupada', 'Grouped median')],
      restated.length > 0 && [swatch.mark('ring'), t('Valor antes de reliquidar', 'Value before restatement')]),
    chart((width) => {
      const f = frame({ width, height: HEIGHT, values: scaleOf(days), slots: DAYS, label: t('Consumo diario de 210 días', 'Daily consumption over 210 days') });
      const edge = f.x(DAYS - RECENT - 0.5);
      const median = (box, x1, x2) => box && s('line.median', { x1, x2, y1: f.y(box.median_kwh), y2: f.y(box.median_kwh) });
      const firsts = [...Array(DAYS - 8).keys()].filter((i) => addDays(first, i).endsWith('-01'));
      return f.svg(s('rect.shade', { x: edge, width: f.right - edge, y: f.top, height: f.floor - f.top }),
        s('text.end.strong', { x: f.right, y: f.top - 7 }, stretchNames()[1]),
        firsts.map((i) => [s('line.axis', { x1: f.x(i), x2: f.x(i), y1: f.floor, y2: f.floor + 4 }), f.label(i, shortMonth(addDays(first, i)))]),
        f.line('history', points.filter(([i]) => i <= DAYS - RECENT)),
        f.line('recent', points.filter(([i]) => i >= DAYS - RECENT)),
        median(history, f.left, edge), median(recent, edge, f.right),
        restated.map((d) => mark('ring', f.x(slotOf(d.date)), f.y(d.earlier.at(-1).kwh), 3.5)),
        days.map((d) => f.hover(slotOf(d.date), `${weekdayName(d.date)} ${date(d.date)}`, `${kwh(d.kwh)} · ${word('version', d.version)}`, earlier(d))));
    }),
  ];
}

export const boxChart = ({ days, history, recent }) => chart((width) => {
  const f = frame({ width, height: HEIGHT, values: scaleOf(days), slots: 2, label: t('Diagramas de caja de los dos tramos', 'Box plots of the two stretches') });
  const half = Math.min(22, f.slot / 5);
  const plot = (box, i) => {
    const x = f.x(i) - half;
    const across = (kind, v, reach) => s(`line.${kind}`, { x1: x - reach, x2: x + reach, y1: f.y(v), y2: f.y(v) });
    return [
      s('line.whisker', { x1: x, x2: x, y1: f.y(box.min_kwh), y2: f.y(box.max_kwh) }),
      across('whisker', box.min_kwh, half / 2), across('whisker', box.max_kwh, half / 2),
      s(i === 0 ? 'rect.box' : 'rect.box.of-recent', { x: x - half, width: 2 * half, y: f.y(box.q3_kwh), height: f.y(box.q1_kwh) - f.y(box.q3_kwh) }),
      across('middle-line', box.median_kwh, half),
      s('text.strong', { x: x + half + 4, y: f.y(box.median_kwh) + 4 }, energy(box.median_kwh)),
      f.hover(i, span(box.from, box.to), `Q3: ${kwh(box.q3_kwh)}`, `Q2: ${kwh(box.median_kwh)}`, `Q1: ${kwh(box.q1_kwh)}`),
    ];
  };
  return f.svg(null, [history, recent].map((box, i) => [box && plot(box, i), f.label(i - half / f.slot, stretchNames()[i])]));
});

/** The periods that make a verdict's band, and then the one judged. */
export function bandChart(verdict) {
  const { band } = verdict;
  const periods = [...band.history, verdict.period];
  const last = periods.length - 1;
  return [
    legend([swatch.box('band'), t('Banda normal', 'Normal band')], [swatch.line('median'), t('Promedio', 'Mean')],
      [swatch.box('used'), t('Historia', 'History')], [swatch.box('judged'), t('Periodo evaluado', 'Period judged')]),
    chart((width) => {
      const values = [band.upper_kwh, ...periods.map((p) => p.normalised_kwh)];
      const f = frame({ width, height: 270, values, slots: periods.length, bottom: 38, label: t('Consumo normalizado frente a su banda', 'Normalised consumption against its band') });
      const middle = (p) => addDays(p.from, Math.floor((dayNumber(p.to) - dayNumber(p.from)) / 2));
      const every = f.slot < 28 ? 2 : 1;
      const sign = { increase: '▲ ', decrease: '▼ ' }[verdict.direction] ?? '';
      return f.svg(s('rect.band', { x: f.left, width: f.right - f.left, y: f.y(band.upper_kwh), height: f.y(band.lower_kwh) - f.y(band.upper_kwh) }),
        periods.map((p, i) => f.bar(i === last ? 'judged' : 'used', i, p.normalised_kwh)),
        f.level('limit', band.lower_kwh), f.level('limit', band.upper_kwh), f.level('median', band.mean_kwh),
        s('text.middle.strong', { x: f.x(last), y: f.y(band.normalised_kwh) - 7 }, sign, f.slot > 64 && energy(band.normalised_kwh)),
        periods.map((p, i) => [
          (last - i) % every === 0 && [f.label(i, shortMonth(middle(p))), (i === 0 || i === last) && f.label(i, middle(p).slice(0, 4), 1)],
          f.hover(i, span(p.from, p.to), kwh(p.normalised_kwh)),
        ]));
    }),
  ];
}
