// The address holds all that a view shows, so any view can be shared: #/site?code=PLANTA-1&through=2026-05-31.
import { queryString } from './api.js';

export function current() {
  const [, view, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
  return { view, parameters: Object.fromEntries(new URLSearchParams(query)) };
}

export const href = (view, parameters) => `#/${view}${queryString(parameters)}`;

/** The address of this view with other parameters, from its first page. */
export function amended(changes) {
  const { view, parameters } = current();
  return href(view, { ...parameters, after: null, before: null, ...changes });
}

/** Applies a filter without adding to the browser's history. */
export const amend = (changes) => location.replace(amended(changes));

/** The frontier of an anomaly that half of the portfolio or more has at once. */
export const EVERYONE = '*';

export const anomalyHref = (a) => (a.frontier === EVERYONE ? href('outage', { anomaly: a.id }) : href('frontier', { code: a.frontier, anomaly: a.id }));

/** The measured hours of a 'site' or a 'frontier': of one day, or else of the newest week. */
export const hoursHref = (of, code, date) => href('hours', { of, code, date, span: date && 'day' });

export const verdictHref = (v) => href('frontier', { code: v.frontier, month: v.kind === 'monthly' ? v.month : 'rolling' });
