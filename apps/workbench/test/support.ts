import { readFileSync } from 'node:fs';
import { problemOf } from '../src/engine/problem.ts';

const fixture = (name) => JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8'));

/** Recorded from Bitcoin Core and Elements on regtest. */
export const onBitcoin = fixture('bitcoin');
export const onLiquid = fixture('liquid');

export const example = (path) => readFileSync(new URL(`../../../examples/${path}`, import.meta.url), 'utf8');

export const designing = (text, more) => ({
  view: 'design',
  text,
  choice: {},
  keys: {},
  context: 'tr',
  feeRate: '1',
  ...more,
});
export const inspecting = (data, more) => ({ view: 'inspect', data, choice: {}, spent: '', keys: '', ...more });
export const debugging = (data, spent = '', more = {}) => ({
  view: 'debug',
  data,
  spent,
  choice: {},
  rules: 'standard',
  ...more,
});

/** What the page would be told of a job that must fail. */
export function problemIn(job, request) {
  return job(request).then(
    () => Promise.reject(new Error('The job succeeded.')),
    (error) => problemOf(error, request.text),
  );
}
