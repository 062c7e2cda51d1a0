// What people do about an alert or an anomaly: its review, its history, and the frontier's field notes.
import { about, post, seldom } from './api.js';
import { h } from './dom.js';
import { remembered } from './memory.js';
import { badge, banner, card, empty, field, more, table, toast } from './parts.js';
import { periodName, reviewBadge, verdictState } from './tables.js';
import { count, date, kwh, moment, t, terms, word } from './words.js';

const stands = (result) => ['significant', 'explained', 'open', 'ended'].includes(result.status);

/** Reading a history reads a topic, so it is asked again only when the result changes, or now and then. The view does without it if it fails. */
export const historyOf = (result, signal) => result
  && seldom(20, [result.status, result.revision, result.review], 'history', { id: result.id }, signal).catch((failure) => ({ failure }));

const sending = new Set();
const refusals = new Map();

/** A form that posts event(fields, button). What was typed stays until the server has stored it. */
function form(key, path, event, ...content) {
  const refusal = refusals.get(key);
  return h('form.entry', {
    'data-key': key,
    async onsubmit(submission) {
      submission.preventDefault();
      const { target, submitter } = submission;
      if (sending.has(key)) return;
      sending.add(key);
      refusals.delete(key);
      try {
        await post(path, event(Object.fromEntries(new FormData(target)), submitter));
        target.reset();
        toast(t('Guardado.', 'Saved.'));
      } catch (failure) {
        refusals.set(key, failure);
      }
      sending.delete(key);
      ['repaint', 'written'].forEach((name) => dispatchEvent(new Event(name)));
    },
  }, content, refusal && h('div', { role: 'alert' }, banner(`${path}-refused`, refusal.status === 0
    ? t('El servidor no respondió. Compruebe si se guardó antes de enviarlo de nuevo.', 'The server did not answer. Check whether it was saved before you send it again.')
    : t('No se guardó.', 'It was not saved.'), [refusal.message])));
}

const textField = (label) => field(label, h('textarea', { name: 'text', rows: 2, maxlength: 1000 }));

const outcomes = () => t(['Visita técnica programada', 'Falla del medidor', 'Consumo real confirmado', 'Error en los datos', 'No requiere visita'],
  ['Technical visit scheduled', 'Meter fault', 'Consumption confirmed as real', 'Error in the data', 'No visit needed']);

function reviewForm({ id, review }) {
  // Only closing needs an outcome, and only reopening needs no name.
  const button = (state, text) => h('button', {
    type: 'submit', 'data-key': state, 'data-state': state,
    onclick({ currentTarget: { form: { elements } } }) {
      elements.outcome.required = state === 'closed';
      elements.by.required = state !== 'open';
    },
  }, text);
  return form(id, 'reviews', (fields, { dataset: { state } }) => ({ id, state, by: fields.by, text: fields.text, outcome: state === 'closed' && fields.outcome }),
    h('button', { type: 'submit', disabled: true, hidden: true }), // so that Enter in a field chooses no action
    h('div.filters', null,
      field(t('Responsable', 'Person in charge'), h('input', {
        name: 'by', value: about.user ?? remembered.get('name') ?? '', readonly: Boolean(about.user), maxlength: 100, autocomplete: 'name',
        oninput: ({ target }) => remembered.set('name', target.value),
      })),
      h('label.field.grow', null, h('span', null, t('Resultado, para cerrar', 'Outcome, to close')), h('input', { name: 'outcome', list: 'outcomes', maxlength: 200, autocomplete: 'off' })),
      h('datalist', { id: 'outcomes' }, outcomes().map((outcome) => h('option', null, outcome)))),
    textField(t('Observación', 'Remark')),
    h('div.actions', null, button('assigned', t('Asignar', 'Assign')), button('closed', t('Cerrar', 'Close')),
      review && review.state !== 'open' && button('open', t('Reabrir', 'Reopen'))));
}

const said = (review) => [[review.outcome, review.by].filter(Boolean).join(' · '), review.text && h('span.note', null, review.text)];

const size = (result) => (result.frontiers ? count(result.frontiers, 'frontera|fronteras', 'frontier|frontiers') : `${t('Tamaño', 'Size')}: ${kwh(result.size_kwh)}`);

/** Publications and reviews, newest first. A publication that only carries a review is left out. */
function events({ publications, reviews }) {
  const gist = (result) => JSON.stringify([result?.status, result?.reason, result?.size_kwh, result?.through]);
  const published = publications.filter(({ result }, i) => gist(result) !== gist(publications[i - 1]?.result)).map(({ at, result }) => ({
    at,
    what: badge(stands(result) ? verdictState(result) : 'withdrawn'),
    detail: [
      stands(result) ? size(result)
        : result.status === 'withdrawn' ? t('Datos posteriores la descartaron', 'Later data ruled it out') : `${t('Pasó a', 'It became')}: ${word('status', result.status)}`,
      result.reason && ` · ${word('reason', result.reason)}`, result.kind === 'rolling' && ` · ${periodName(result)}`,
      result.revision > 0 && h('span.note', null, t(`Revisión publicada ${result.revision}`, `Published revision ${result.revision}`)),
    ],
  }));
  const reviewed = reviews.map((review) => ({
    at: review.issued_at, what: review.cancelled ? badge('withdrawn', t('Revisión anulada', 'Review cancelled')) : reviewBadge(review.state), detail: said(review),
  }));
  return [...published, ...reviewed].sort((a, b) => Date.parse(a.at) - Date.parse(b.at)).reverse();
}

const SHOWN = 6;

/** The card of a verdict or an anomaly. One that does not stand has it only if it once did. */
export function review(result, history) {
  if (!result) return null;
  const rows = history.failure ? [] : events(history);
  if (!stands(result) && result.status && rows.length === 0) return null;
  const title = t('Historial', 'History');
  const list = (some) => table(title, [[t('Cuándo', 'When'), (e) => moment(e.at), 'nowrap'], [t('Qué', 'What'), (e) => e.what], [t('Detalle', 'Detail'), (e) => e.detail, 'wide']], some);
  return card('review', {
    title: t('Revisión', 'Review'), aside: stands(result) ? reviewBadge(result.review?.state) : rows.length > 0 && badge('withdrawn'),
    note: [h('code', null, result.id), ' · ', result.status ? t('Una revisión nunca cambia el resultado.', 'A review never changes the result.')
      : t('Esta anomalía no existe con los datos actuales.', 'This anomaly does not exist with the present data.')],
  },
  said(result.review ?? {}).some(Boolean) && h('p.said', null, t('Última revisión: ', 'Latest review: '), said(result.review)),
  about.writes && (stands(result) || rows.length > 0) && reviewForm(result),
  h('div', { 'data-key': 'history', id: 'history' }, h('h3', null, title),
    history.failure ? banner('no-history', t('No se pudo leer el historial.', 'The history could not be read.'), [history.failure.message])
      : rows.length === 0 ? empty(t('Aún no hay nada.', 'There is nothing yet.')) : list(rows.slice(0, SHOWN)),
    rows.length > SHOWN && more(t(`Anteriores (${rows.length - SHOWN})`, `Earlier (${rows.length - SHOWN})`), list(rows.slice(SHOWN))),
    about.files && h('p.note', null, t('Las revisiones se guardan en la carpeta. Los cambios del resultado son los vistos desde que se inició el programa.',
      'Reviews are kept in the folder. Changes in the result are those seen since the program started.'))));
}

const noteForm = ({ frontier }) => form(`note ${frontier}`, 'notes', (fields) => ({ frontier, ...fields }),
  h('p.note', null, t('Una novedad puede explicar una desviación o una anomalía, y así cambiar su resultado.', 'A field note can explain a deviation or an anomaly, and so change its result.')),
  h('div.filters', null,
    field(t('Día en que ocurrió', 'Day it happened'), h('input', { type: 'date', name: 'date', required: true })),
    field(t('Tipo', 'Kind'), h('select', { name: 'kind', required: true },
      h('option', { value: '' }, t('Elija uno', 'Choose one')), terms('note').map((kind) => h('option', { value: kind }, word('note', kind)))))),
  textField(t('Texto', 'Text')),
  h('div.actions', null, h('button', { type: 'submit' }, t('Guardar la novedad', 'Save the note'))));

export function notes(f) {
  const title = t('Novedades', 'Field notes');
  return (f.notes.length > 0 || about.writes) && card('notes', { title },
    f.notes.length > 0 && table(title, [
      [t('Día', 'Day'), (n) => date(n.date), 'nowrap'], [t('Tipo', 'Kind'), (n) => word('note', n.kind)], [t('Texto', 'Text'), (n) => n.text, 'wide'],
    ], f.notes.toReversed()),
    about.writes && h('div', { 'data-key': 'add' }, more(t('Agregar una novedad', 'Add a field note'), noteForm(f))));
}
