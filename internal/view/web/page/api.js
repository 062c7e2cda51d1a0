// Calls the API. Paths are relative, so the page also works under a proxy's prefix.
import { remembered } from './memory.js';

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

async function request(path, parameters, signal) {
  const token = remembered.get('token');
  const timeout = AbortSignal.timeout(90_000);
  let response;
  try {
    response = await fetch(`v1/${path}${queryString(parameters)}`, {
      headers: token ? { Authorization: `Bearer ${token}` } : {},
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

/** Saves a response as a file. A plain link could not carry the token. */
export async function download(path, parameters) {
  const response = await request(path, parameters);
  const link = document.createElement('a');
  link.download = /filename="?([^";]+)/.exec(response.headers.get('Content-Disposition'))[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
