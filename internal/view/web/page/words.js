// The two languages: their formats, and their names for the API's terms.
import { remembered } from './memory.js';

const known = (tag) => ['es', 'en'].find((code) => tag?.toLowerCase().startsWith(code));

export let language = known(remembered.get('language')) ?? navigator.languages.map(known).find(Boolean) ?? 'es';

export function setLanguage(code) {
  language = code;
  remembered.set('language', code);
}

/** The text of the current language. */
export const t = (es, en) => (language === 'es' ? es : en);

const formats = new Map();
function format(Kind, options) {
  const key = language + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Kind(t('es-CO', 'en-GB'), options));
  return formats.get(key);
}

const NONE = '–';

export const number = (x, decimals = 0, options = {}) => (x == null ? NONE
  : format(Intl.NumberFormat, { minimumFractionDigits: decimals, maximumFractionDigits: decimals, useGrouping: 'always', ...options }).format(x));
export const energy = (x) => number(x, 1);
export const kwh = (x) => (x == null ? NONE : `${energy(x)}\u00a0kWh`);
export const percent = (x, options) => (x == null ? NONE : number(x, 1, options) + t('\u00a0%', '%'));
export const change = (x) => percent(x, { signDisplay: 'exceptZero' });
export const count = (n, es, en) => `${number(n)} ${t(es, en).split('|')[n === 1 ? 0 : 1]}`;

// A date is a Colombian day, held as midnight UTC so that the reader's zone cannot shift it.
const DAY = 86_400_000;
export const dayNumber = (iso) => Date.parse(iso) / DAY;
export const addDays = (iso, days) => new Date(Date.parse(iso) + days * DAY).toISOString().slice(0, 10);
const calendar = (iso, options) => format(Intl.DateTimeFormat, { timeZone: 'UTC', ...options }).format(new Date(iso));
const dateOptions = () => t({ day: '2-digit', month: '2-digit', year: 'numeric' }, { day: 'numeric', month: 'short', year: 'numeric' });

export const date = (iso) => (iso ? calendar(iso, dateOptions()) : NONE);
export const shortDate = (iso) => t(`${iso.slice(8)}/${iso.slice(5, 7)}`, calendar(iso, { day: 'numeric', month: 'short' }));
export const weekdayName = (iso) => calendar(iso, { weekday: 'long' });
export const span = (from, to) => (from === to ? date(from) : `${date(from)} – ${date(to)}`);
export const monthName = (iso) => capital(calendar(iso, { month: 'long', year: 'numeric' }));
export const shortMonth = (iso) => calendar(iso, { month: 'short' }).slice(0, 3);
export const moment = (time) => format(Intl.DateTimeFormat, {
  timeZone: 'America/Bogota', hourCycle: 'h23', hour: '2-digit', minute: '2-digit', ...dateOptions(),
}).format(new Date(time));
/** The Colombian day and hour of a time. */
export function dayAndHour(time) {
  const local = new Date(Date.parse(time) - 5 * 3_600_000).toISOString();
  return [local.slice(0, 10), Number(local.slice(11, 13))];
}
export const hourName = (hour) => `${String(hour).padStart(2, '0')}:00`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const glossary = {
  status: {
    significant: ['Significativa', 'Significant'], explained: ['Explicada', 'Explained'], normal: ['Normal', 'Normal'],
    insufficient_data: ['Datos insuficientes', 'Insufficient data'], ok: ['Con línea base', 'Has a baseline'],
    no_data: ['Sin días completos', 'No complete day'], no_baseline: ['Sin línea base', 'No baseline'],
    settled: ['Liquidada', 'Settled'], provisional: ['Provisional', 'Provisional'], withdrawn: ['Retirada', 'Withdrawn'],
    early: ['Alerta temprana', 'Early warning'], stale: ['Desactualizada', 'Stale'], suspect: ['Dato sospechoso', 'Suspect data'],
    open: ['Abierta', 'Open'], ended: ['Terminada', 'Ended'],
  },
  explanation: { significant: ['Sin explicar', 'Unexplained'], explained: ['Explicada', 'Explained'] },
  review: { open: ['Por revisar', 'To review'], assigned: ['Asignada', 'Assigned'], closed: ['Cerrada', 'Closed'] },
  anomaly: {
    silent: ['Sin reportar', 'Silent'], gap: ['Horas faltantes', 'Missing hours'], zeros: ['Ceros', 'Zeros'], stuck: ['Valor repetido', 'Stuck value'],
    spike: ['Pico', 'Spike'], fall: ['Caída', 'Fall'], rise: ['Subida', 'Rise'], clock: ['Reloj corrido', 'Shifted clock'],
    backup_mismatch: ['Difiere del respaldo', 'Backup mismatch'],
  },
  fill: { backup: ['Medidor de respaldo', 'Backup meter'], typical_curve: ['Curva habitual de la frontera', 'The frontier’s usual curve'] },
  kind: { monthly: ['Mensual', 'Monthly'], rolling: ['Últimos 30 días', 'Last 30 days'] },
  direction: { increase: ['Aumento', 'Increase'], decrease: ['Disminución', 'Decrease'] },
  reason: {
    seasonal: ['Estacionalidad', 'Seasonality'], regression: ['Regresión', 'Regression'], category: ['Categoría', 'Category'],
    calendar: ['Calendario', 'Calendar'], field_note: ['Novedad', 'Field note'], policy: ['Política del comercializador', 'Retailer’s policy'],
  },
  problem: {
    incomplete_days: ['Faltan días en la muestra', 'Days of the sample are missing'],
    empty_weekday: ['Un día de la semana no tiene consumo', 'A day of the week has no consumption'],
    empty_day_type: ['El tipo de día no tiene línea base', 'The day type has no baseline'],
    too_few_days: ['Hay muy pocos días utilizables', 'There are too few usable days'],
    no_data: ['No tiene lecturas ni liquidaciones de un día completo', 'It has no readings or settlement for a whole day'],
  },
  dayType: { weekday: ['Laboral', 'Weekday'], saturday: ['Sábado', 'Saturday'], sunday: ['Domingo', 'Sunday'], holiday: ['Festivo', 'Holiday'] },
  version: { meter: ['Medidor', 'Meter'] },
  category: {
    residential: ['Residencial', 'Residential'], mall: ['Centro comercial', 'Mall'], common_area: ['Zona común', 'Common area'],
    education: ['Educación', 'Education'], industrial: ['Industrial', 'Industrial'], commercial: ['Comercial', 'Commercial'],
    official: ['Oficial', 'Official'],
  },
  note: {
    suspension: ['Suspensión', 'Suspension'], vacant: ['Predio desocupado', 'Vacant'], works: ['Adecuación', 'Works'],
    reconnection: ['Reconexión', 'Reconnection'], occupancy: ['Ocupación', 'Occupancy'], load_increase: ['Aumento de carga', 'Load increase'],
    meter_change: ['Cambio de medidor', 'Meter change'], new_user: ['Cambio de usuario', 'New user'],
  },
  unit: { complete_days: ['días completos', 'complete days'], bills: ['facturas', 'bills'], billed_days: ['días facturados', 'billed days'] },
  reject: {
    undecodable: ['Ilegible', 'Undecodable'], missing_field: ['Falta un campo', 'Missing field'], bad_field: ['Campo inválido', 'Bad field'],
    bad_energy: ['Energía inválida', 'Bad energy'], off_the_hour: ['No es una hora en punto', 'Off the hour'],
    unknown_version: ['Versión desconocida', 'Unknown version'], future_date: ['Fecha futura', 'Future date'],
    not_24_values: ['No trae 24 valores', 'Not 24 values'],
  },
  rule: {
    incomplete: ['Falta: el día está incompleto', 'Missing: the day is incomplete'],
    older_holiday: ['Prestado: festivo anterior a los 60 días', 'Borrowed: a holiday from before the 60 days'],
    borrowed: ['Prestado de otro tipo de día, para completar cinco festivos', 'Borrowed from another day type, to make five holidays'],
    too_few_holidays: ['Sin transformar: hay menos de cinco festivos', 'Not transformed: there are fewer than five holidays'],
    all_zero: ['Sin transformar: toda la muestra es cero', 'Not transformed: the whole sample is zero'],
    all_equal: ['Sin más pasos: todos los valores son iguales', 'No further step: all values are equal'],
    zero_replaced: ['Cero: reemplazado por el promedio de sus vecinos', 'Zero: replaced by the mean of its neighbours'],
    zero_dropped: ['Cero: descartado, sin vecinos utilizables', 'Zero: dropped, with no usable neighbour'],
    largest_dropped: ['Máximo de la muestra: descartado', 'Largest of the sample: dropped'],
    smallest_dropped: ['Mínimo de la muestra: descartado', 'Smallest of the sample: dropped'],
    outlier_replaced: ['Atípico: reemplazado por el promedio de sus vecinos', 'Outlier: replaced by the mean of its neighbours'],
    outlier_dropped: ['Atípico: descartado, sin vecinos utilizables', 'Outlier: dropped, with no usable neighbour'],
    disconnection_replaced: ['Desconexión: reemplazado por el promedio de sus vecinos', 'Disconnection: replaced by the mean of its neighbours'],
    disconnection_dropped: ['Desconexión: descartado', 'Disconnection: dropped'],
    outage_dropped: ['Corte aislado: descartado', 'Lone outage: dropped'],
  },
};

/** The name of one of the API's terms. One that the glossary lacks, such as a user's own category, stays as it is. */
export const word = (group, term) => (term == null ? NONE : Object.hasOwn(glossary[group], term) ? t(...glossary[group][term]) : term);

/** A category as it was typed. One typed as the API spells it has its name in the page's language. */
export const categoryName = (category, typed) => typed ?? word('category', category);

export const terms = (group) => Object.keys(glossary[group]);

export const DAY_TYPES = terms('dayType');
