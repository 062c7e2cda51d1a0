// An anomaly that half of the portfolio or more has at once, with its review.
import { get } from './api.js';
import { h } from './dom.js';
import { badge, card, heading, informal, share } from './parts.js';
import { historyOf, review } from './review.js';
import { EVERYONE } from './route.js';
import { count, moment, t, word } from './words.js';

async function load(p, signal) {
  const { anomalies } = await get('anomalies', { frontier: EVERYONE, limit: 1000 }, signal);
  const anomaly = anomalies.find((a) => a.id === p.anomaly) ?? { id: p.anomaly };
  return { anomaly, history: await historyOf(anomaly, signal) };
}

export const outage = {
  title: () => t('Anomalía general', 'Portfolio-wide anomaly'),
  load,
  render: ({ anomaly: a, history }) => [
    heading(null, outage.title(), a.status && count(a.frontiers, 'frontera|fronteras', 'frontier|frontiers'), share()),
    a.status && card('anomaly', {
      title: word('anomaly', a.kind), aside: h('div.actions', null, badge(a.status), informal()),
      note: [t('Desde el ', 'Since '), moment(a.since), a.until && [t(' hasta el ', ' until '), moment(a.until)]],
    }, h('p.lead', null, a.explanation)),
    review(a, history),
  ],
};
