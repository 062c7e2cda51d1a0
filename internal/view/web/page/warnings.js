// What makes a result doubtful: it has fallen behind (stale), or a wild day enters its figure (suspect).
import { h } from './dom.js';
import { badge, banner, frontierLink, joined } from './parts.js';
import { hoursHref } from './route.js';
import { date, t } from './words.js';

const waiting = (result, most) => result.waiting_for?.length > 0 && [t('Espera datos de ', 'It waits for '), joined(result.waiting_for.map(frontierLink), most), '.'];

const wildDays = (result, most) => joined(result.suspect.map((day) => h('a', { href: hoursHref('frontier', day.frontier, day.date) }, `${day.frontier} ${date(day.date)}`)), most);

/** The warnings for a row of a table. */
export const doubts = (result) => [
  result.stale && h('span.note.doubt', null, badge('stale'), ' ', waiting(result, 3)),
  result.suspect?.length > 0 && h('span.note.doubt', null, badge('suspect'), ' ', wildDays(result, 2)),
];

/** The warnings above a result's own figures. */
export const warnings = (result) => [
  result.stale && banner('behind', [h('strong', null, t('Resultado desactualizado. ', 'This result is stale. ')),
    t(`Llega hasta el ${date(result.through)}, y el resto de las fronteras ya va más adelante. `, `It ends on ${date(result.through)}, and the rest of the portfolio has moved on. `),
    waiting(result, 12)]),
  result.suspect?.length > 0 && banner('suspect', [h('strong', null, t('Dato sospechoso. ', 'Suspect data. ')),
    t('En las cifras entran días desmedidos, muy por encima de lo habitual. Verifique la medida antes de usarlas: ',
      'Wild days, far above the usual, enter these figures. Check the readings before you use them: '), wildDays(result, 12), '.']),
];
