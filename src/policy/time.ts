import { type Expression, errorAt } from '../miniscript/expression.ts';
import { MAX_LOCK } from '../miniscript/limits.ts';
import { encodeSequence, LOCKTIME_THRESHOLD, lockForBlocks, lockForSeconds } from '../script/locktime.ts';

const DAY = 86_400;
const SECONDS_IN: Readonly<Record<string, number>> = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: DAY,
  week: 7 * DAY,
  month: 30 * DAY,
  year: 365 * DAY,
};

// BIP 68 counts at most 65535 blocks, or as many steps of 512 seconds.
const MAX_DELAY_BLOCKS = 0xffff;
const MAX_DELAY_SECONDS = MAX_DELAY_BLOCKS * 512;

const DURATION = /^(\d+(?:\.\d+)?)\s*(block|second|minute|hour|day|week|month|year)s?$/i;
const DATE = /^(\d{4}-\d\d-\d\d)(?:(?:T|\s+)(\d\d:\d\d)(:\d\d)?\s*(Z|UTC|[+-]\d\d:\d\d)?)?$/i;

/** The argument of `older` for a duration. One in time is rounded up, so that it never opens early. */
export function sequenceAt(expression: Expression): number {
  const [, amount, unit] = DURATION.exec(expression.text.toLowerCase()) ?? [];
  const count = Number(amount);
  if (!unit || (unit === 'block' && !Number.isInteger(count))) {
    throw errorAt(expression, 'invalid-lock', 'older() takes a number of blocks, or a duration such as 90 days.', {
      hint: 'The units are blocks, seconds, minutes, hours, days, weeks, months (30 days) and years (365 days).',
    });
  }
  const seconds = SECONDS_IN[unit];
  if (seconds === undefined && count <= MAX_DELAY_BLOCKS) return encodeSequence(lockForBlocks(count));
  if (seconds !== undefined && count * seconds <= MAX_DELAY_SECONDS)
    return encodeSequence(lockForSeconds(count * seconds, 'up'));
  throw errorAt(expression, 'invalid-lock', 'A relative timelock can be at most 388 days, or 65535 blocks (BIP 68).', {
    hint: "after() takes a later date, but does not count from each UTXO's confirmation. From that day on, even a new UTXO is unlocked.",
  });
}

/** The argument of `after` for a date, with or without a time. Without a zone it is in UTC. */
export function locktimeAt(expression: Expression): number {
  const [, date, time = '00:00', seconds = ':00', zone = 'Z'] = DATE.exec(expression.text.toUpperCase()) ?? [];
  const local = `${date}T${time}${seconds}`;
  const value = Date.parse(local + zone.replace('UTC', 'Z')) / 1000;
  // Date.parse takes 30 February for a day in March.
  if (Number.isNaN(value) || !new Date(`${local}Z`).toISOString().startsWith(local)) {
    throw errorAt(
      expression,
      'invalid-lock',
      'after() takes a block height, a Unix time, or a real date such as 2030-01-01.',
    );
  }
  if (value >= LOCKTIME_THRESHOLD && value <= MAX_LOCK) return value;
  throw errorAt(expression, 'invalid-lock', 'A date in a lock must lie from 1985-11-06 to 2038-01-19 (BIP 379).', {
    hint: 'For a later moment, give after() a block height.',
  });
}
