// Calls the API. Paths are relative, so the page also works under a proxy's prefix.
import { remembered } from './memory.js';
import { language } from './words.js';

export class Failure extends Error {
  /** status is 0 if the server did not answer. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function queryString(parameters) {
  const text = new URLSearchParams(Object.entries(parameters ?? {}).filter(([, value]) => value)).toString();
  return text && `?${text}`;
}

/** A code as a path segment. The API ignores a leading space, which keeps "..", "." and "/" from being read as a path. */
export const segment = (code) => encodeURIComponent(/^[./]*$/.test(code) ? ` ${code}` : code);

async function request(path, parameters, signal, body) {
  const token = remembered.get('token');
  const timeout = AbortSignal.timeout(90_000);
  let response;
  try {
    response = await fetch(`v1/${path}${queryString({ ...parameters, lang: language })}`, {
      method: body ? 'POST' : 'GET',
      body,
      headers: { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { 'Content-Type': 'application/json' }) },
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
  } catch {
    throw new Failure(0, '');
  }
  if (!response.ok) {
    const problem = await response.json().catch(() => ({}));
    throw new Failure(response.status, problem.error ?? response.statusText);
  }
  return response;
}

export const get = async (path, parameters, signal) => (await request(path, parameters, signal)).json();

/** For what a view can do without: a 404 gives null. */
export const ifAny = (answer) => answer.catch((failure) => (failure.status === 404 ? null : Promise.reject(failure)));

/** What the server can do: { writes, user, files }. It is null until askAbout has had an answer. */
export let about = null;

export async function askAbout() {
  about = await get('about');
}

const kept = new Map();

/** A get that is too costly for every refresh. Its answer is kept for so many seconds, or until the stamp or the files change. */
export async function seldom(seconds, stamp, path, parameters, signal) {
  const key = JSON.stringify([stamp, parameters, language, about.files?.read_at]);
  const last = kept.get(path);
  if (last?.key === key && performance.now() < last.until) return last.answer;
  const answer = await get(path, parameters, signal);
  if (kept.size > 8) kept.clear();
  kept.set(path, { key, answer, until: performance.now() + 1000 * seconds });
  return answer;
}

/** Sends one event. Empty fields are left out. */
export async function post(path, event) {
  await request(path, null, null, JSON.stringify(event, (_, value) => value || undefined));
  kept.clear();
}

/** Saves a response as a file. A plain link could not carry the token. */
export async function download(path, parameters) {
  const response = await request(path, parameters);
  const link = document.createElement('a');
  link.download = /filename="?([^";]+)/.exec(response.headers.get('Content-Disposition'))[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
