import { TapwrightError } from '../bytes/error.ts';
import { type BlockHash, parseId, type Txid } from '../bytes/ids.ts';
import { fromHex, isHex } from '../bytes/text.ts';
import { invalid } from './errors.ts';

// Readers of JSON that someone else wrote. They never quote it.

export type Fields = Readonly<Record<string, unknown>>;

function unexpected(what: string): never {
  throw invalid(`sent something else in place of ${what}`);
}

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const asFields = (value: unknown): Fields => (isFields(value) ? value : unexpected('an object'));
export const asList = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : unexpected('a list'));
export const asText = (value: unknown): string => (typeof value === 'string' ? value : unexpected('text'));

export function asInteger(value: unknown, min = 0, max = 0xffff_ffff): number {
  const fits = typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max;
  return fits ? value : unexpected(`a whole number from ${min} to ${max}`);
}

export function asBytes(value: unknown): Uint8Array {
  return typeof value === 'string' && isHex(value) ? fromHex(value) : unexpected('hex');
}

function asId(value: unknown): Uint8Array {
  return typeof value === 'string' && value.length === 64 && isHex(value)
    ? parseId(value, 'An id')
    : unexpected('a hash');
}

export const asTxid = (value: unknown): Txid => asId(value) as Txid;
export const asBlockHash = (value: unknown): BlockHash => asId(value) as BlockHash;

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return unexpected('JSON');
  }
}

/** Runs a decoder on an answer, so that its refusal is the backend's fault and not the caller's. */
export function decoded<Value>(what: string, decode: () => Value): Value {
  try {
    return decode();
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.code === 'backend-invalid') throw error;
    return unexpected(what);
  }
}
