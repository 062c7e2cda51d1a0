// Two settlement versions of the files, side by side, as replayer diff gives them.
import { about, seldom } from './api.js';
import { h } from './dom.js';
import { badge, card, choice, dayField, downloads, empty, figure, frontierLink, heading, share, siteLink, table } from './parts.js';
import { hoursHref, verdictHref } from './route.js';
import { periodName, verdictState } from './tables.js';
import { doubts } from './warnings.js';
import { DAY_TYPES, capital, count, date, energy, kwh, number, t, weekdayName, word } from './words.js';

/** By default, the lowest settlement that the files hold against all of them. */
function question(p) {
  const { versions } = about.files;
  return { from: p.from || (versions.slice(0, -1).find((version) => version !== 'meter') ?? versions[0]), to: p.to, through: p.through };
}

const signed = (x) => number(x, 1, { signDisplay: 'exceptZero' });

/** The columns of a figure on both sides. sides(row) gives [before, after]. */
const bothSides = (sides) => [
  [t('Antes, kWh', 'Before, kWh'), (row) => energy(sides(row)[0]), 'n'],
  [t('Después, kWh', 'After, kWh'), (row) => energy(sides(row)[1]), 'n'],
  [t('Cambio, kWh', 'Change, kWh'), (row) => h('strong', null, signed(sides(row).some((x) => x == null) ? null : sides(row)[1] - sides(row)[0])), 'n'],
];

/** A list of changes. The server sends only the first ones of a long list. */
const changes = (key, title, all, sent, columns, rows = sent) => all > 0 && card(key, {
  title, note: all > sent.length && t(`Los primeros ${number(sent.length)} de ${number(all)}. La descarga los trae todos.`, `The first ${number(sent.length)} of ${number(all)}. The download has them all.`),
}, table(title, columns, rows));

/** One row for each figure of a baseline that differs, or a single one if only something else does. */
function baselineRows(change) {
  const sides = [change.before, change.after];
  const week = sides.find((b) => b?.forecast)?.forecast;
  const rows = week ? week.map((day, i) => ({ name: capital(weekdayName(day.date)), values: sides.map((b) => b?.forecast?.[i].kwh) }))
    : DAY_TYPES.map((type) => ({ name: word('dayType', type), values: sides.map((b) => b?.day_types?.[type]?.kwh) }));
  const differing = rows.filter(({ values }) => values[0] !== values[1]);
  return (differing.length > 0 ? differing : rows.slice(0, 1)).map((row) => ({ ...change, ...row }));
}

const verdictSide = (v) => (v ? [badge(verdictState(v)), v.reason && h('span.note', null, word('reason', v.reason)),
  h('span.note', null, v.band ? kwh(v.band.normalised_kwh) : v.quartiles && `${t('Mediana agrupada', 'Grouped median')}: ${kwh(v.quartiles.recent_kwh)}`), doubts(v)] : '–');

const sideDoubts = ({ before, after }) => doubts({ suspect: after?.suspect ?? before?.suspect });

function results({ summary: s, days, baselines, verdicts, reductions }) {
  const changedDays = s.days_restated + s.days_added + s.days_removed;
  return [
    h('div.figures', { 'data-key': 'summary', id: 'summary' },
      figure(t('Días reliquidados', 'Days restated'), number(s.days_restated), `${signed(s.change_kwh)} kWh · ${count(s.frontiers_restated, 'frontera|fronteras', 'frontier|frontiers')}`),
      figure(t('Líneas base que cambian', 'Baselines changed'), number(s.baselines_changed)),
      figure(t('Veredictos que cambian', 'Verdicts changed'), number(s.verdicts_changed),
        t(`Alertas nuevas: ${number(s.alerts_raised)} · retiradas: ${number(s.alerts_withdrawn)}`, `Alerts raised: ${number(s.alerts_raised)} · withdrawn: ${number(s.alerts_withdrawn)}`)),
      figure(t('Reducciones que cambian', 'Reductions changed'), number(s.reductions_changed))),
    changedDays + s.baselines_changed + s.verdicts_changed + s.reductions_changed === 0 && empty(t('Nada cambia entre estas versiones.', 'Nothing changes between these versions.')),
    changes('verdicts', t('Veredictos', 'Verdicts'), s.verdicts_changed, verdicts, [
      [t('Frontera', 'Frontier'), (c) => h('a.code', { href: verdictHref(c.after ?? c.before) }, c.frontier)],
      [t('Periodo', 'Period'), (c) => periodName(c.after ?? c.before)],
      [t('Antes', 'Before'), (c) => verdictSide(c.before)], [t('Después', 'After'), (c) => verdictSide(c.after)],
    ]),
    changes('reductions', t('Reducciones', 'Reductions'), s.reductions_changed, reductions, [
      [t('Predio', 'Site'), (c) => [siteLink(c.site), sideDoubts(c)]], [t('Día', 'Day'), (c) => date(c.through), 'nowrap'],
      ...bothSides((c) => [c.before?.reduction_kwh, c.after?.reduction_kwh]),
    ]),
    changes('baselines', t('Líneas base', 'Baselines'), s.baselines_changed, baselines, [
      [t('Predio', 'Site'), (c) => [siteLink(c.site), sideDoubts(c)]], [t('Hasta', 'Through'), (c) => date(c.through), 'nowrap'], [t('Tipo de día', 'Day type'), (c) => c.name],
      ...bothSides((c) => c.values),
    ], baselines.flatMap(baselineRows)),
    changes('days', t('Días', 'Days'), changedDays, days, [
      [t('Frontera', 'Frontier'), (d) => frontierLink(d.frontier)],
      [t('Día', 'Day'), (d) => h('a', { href: hoursHref('frontier', d.frontier, d.date) }, date(d.date)), 'nowrap'],
      [t('Versión', 'Version'), (d) => `${word('version', d.before_version)} → ${word('version', d.after_version)}`, 'nowrap'],
      ...bothSides((d) => [d.before_kwh, d.after_kwh]),
    ]),
  ];
}

export const compare = {
  title: () => t('Comparar', 'Compare'),

  async load(p, signal) {
    const q = question(p);
    return { q, diff: about.files.versions.length > 1 && await seldom(Infinity, null, 'diff', q, signal) };
  },

  render({ q, diff }) {
    const versions = (chosen) => [...new Set([...about.files.versions, chosen].filter(Boolean))].map((version) => [version, word('version', version)]);
    return [
      heading(null, t('Comparar dos versiones', 'Compare two versions'), t('Cada lado usa los archivos hasta esa versión.', 'Each side uses the files up to that version.'),
        diff && [share(), downloads('diff', q)]),
      diff ? [
        h('div.filters', { 'data-key': 'controls' },
          choice(t('Antes', 'Before'), 'from', q.from, versions(q.from)),
          choice(t('Después', 'After'), 'to', q.to, [['', t('Todas las versiones', 'Every version')], ...versions(q.to)]),
          dayField(q.through ? t(`Hasta el ${date(q.through)}`, `Through ${date(q.through)}`) : t('Hasta (opcional)', 'Through (optional)'), 'through', q.through)),
        results(diff),
      ] : empty(t('Los archivos no tienen dos versiones que comparar.', 'The files do not hold two versions to compare.')),
    ];
  },
};
