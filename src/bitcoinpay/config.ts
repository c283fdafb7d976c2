import { TapwrightError, type UserData } from '../bytes/index.ts';
import { readExactJson } from '../extend/index.ts';

/**
 * A chain's configuration. Upstream calls it a genesis when it has a nonce. Nodes do not read it, because each
 * network's genesis block is in their source.
 */
export interface BitcoinpayConfig {
  readonly id: bigint;
  readonly nonce?: bigint | undefined;
}

function refuse(message: string): never {
  throw new TapwrightError('invalid-config', message);
}

/** Go matches names in any case, takes the last of several, and reads null as absent. */
function member(object: unknown, name: string): unknown {
  if (typeof object !== 'object' || object === null || Array.isArray(object)) {
    refuse('A genesis and a configuration are JSON objects.');
  }
  return Object.entries(object).findLast(([key]) => key.toLowerCase() === name.toLowerCase())?.[1] ?? undefined;
}

function integer(object: unknown, name: string): bigint {
  const value = member(object, name) ?? refuse(`The field ${name} is missing.`);
  // Upstream reads an empty string as zero, and so does BigInt.
  if (typeof value === 'string' && value.length <= 1000 && /^([+-]?\d+|0x[0-9a-f]+|)$/i.test(value))
    return BigInt(value);
  return refuse(`The field ${name} must be a whole number, in decimal or in hex after 0x.`);
}

function inRange(value: bigint, name: string, least: bigint, bits: number): bigint {
  if (typeof value === 'bigint' && value >= least && value >> BigInt(bits) === 0n) return value;
  return refuse(`The field ${name} must be a whole number from ${least} that fits ${bits} bits.`);
}

const checkId = (id: bigint): bigint => inRange(id, 'Id', 0n, 256);
/** Upstream drops the high bits of a longer nonce, which would lose data. */
const checkNonce = (nonce: bigint): bigint => inRange(nonce, 'nonce', 1n, 64);

/**
 * Parses the JSON of a configuration, `{"Id": 10}`, or of a genesis, `{"config": {"Id": 10}, "nonce": 1000}`. Numbers
 * may also be strings in decimal or hex.
 */
export function parseBitcoinpayConfig(data: UserData): BitcoinpayConfig {
  const json = readExactJson(data);
  const config = member(json, 'config');
  if (config === undefined && member(json, 'nonce') === undefined) return { id: checkId(integer(json, 'Id')) };
  const id = checkId(integer(config ?? refuse('The field config is missing.'), 'Id'));
  return { id, nonce: checkNonce(integer(json, 'nonce')) };
}

/** Formats a configuration as upstream's JSON. It writes a genesis if there is a nonce. */
export function formatBitcoinpayConfig(config: BitcoinpayConfig): string {
  const { id, nonce } = config;
  const inner = `{"Id":"0x${checkId(id).toString(16)}"}`;
  return nonce === undefined ? inner : `{"config":${inner},"nonce":${checkNonce(nonce)}}`;
}
