import { utf8ToBytes } from '@noble/hashes/utils.js';
import { parseAddress } from '../address/index.ts';
import type { BitcoinOutput } from '../bitcoin/index.ts';
import { fromHex, TapwrightError, type Txid } from '../bytes/index.ts';
import type { Network } from '../chain/index.ts';
import { ScriptBuilder, SEQUENCE_FINAL } from '../script/index.ts';
import type { BitcoinpayTransaction } from './transaction.ts';

/** What a network demands of a new block. */
export interface MiningRules {
  readonly blockVersion: number;
  /** The first subsidy. After each `interval` blue blocks it is multiplied by `ratio`, and rounded down. */
  readonly subsidy: bigint;
  readonly interval: number;
  readonly ratio: readonly [numerator: bigint, denominator: bigint];
  /** The miner's share of the subsidy, and the script in hex that takes the rest. */
  readonly tax?: { readonly minerShare: number; readonly script: string };
  /** The proofs of work that nodes take from each height on, by rising height, as indexes into `POW_ALGORITHMS`. */
  readonly algorithms?: readonly { readonly from: number; readonly types: readonly number[] }[] | undefined;
}

export interface CoinbaseTerms {
  /** One more than the height of the main parent. */
  readonly height: number;
  /** The number of blue blocks in the parents' past, which decides the subsidy. */
  readonly blues: number;
  /** The block's time, in Unix seconds. */
  readonly time: number;
  /** The miner's address, or its script. */
  readonly to: string | Uint8Array;
  /** A signed number of 64 bits in the coinbase's script, which makes its hash differ. Default 0. */
  readonly extraNonce?: bigint | undefined;
}

const MINER_MARK = '/bitcoinpay/';

function subsidyAt(blues: number, { subsidy: first, interval, ratio }: MiningRules): bigint {
  let subsidy = blues === 0 ? 0n : first;
  for (let left = Math.floor(blues / interval); left > 0 && subsidy > 0n; left--)
    subsidy = (subsidy * ratio[0]) / ratio[1];
  return subsidy;
}

function rewards(subsidy: bigint, script: Uint8Array, { tax }: MiningRules): BitcoinOutput[] {
  if (!tax) return [{ value: subsidy, script }];
  // Nodes work this out in floating point, and demand the exact result.
  const value = BigInt(Math.trunc(tax.minerShare * Number(subsidy)));
  return [
    { value, script },
    { value: subsidy - value, script: fromHex(tax.script) },
  ];
}

/** A coinbase without its commitment. It states the subsidy alone: nodes add the fees when it is spent. */
export function draftCoinbase(terms: CoinbaseTerms, rules: MiningRules, network: Network): BitcoinpayTransaction {
  const { height, blues, time, to, extraNonce = 0n } = terms;
  for (const [name, value] of Object.entries({ height, blues, time })) {
    if (Number.isInteger(value) && value >= 0 && value <= 0xffff_ffff) continue;
    throw new TapwrightError('out-of-range', `The ${name} must be a whole number of 32 bits.`);
  }
  // The least such number would take nine bytes in a script.
  if (typeof extraNonce !== 'bigint' || extraNonce <= -(2n ** 63n) || extraNonce >= 2n ** 63n) {
    throw new TapwrightError('out-of-range', 'The extra nonce must be a bigint of 63 bits and a sign.');
  }
  const scriptSig = new ScriptBuilder().number(height).number(extraNonce).push(utf8ToBytes(MINER_MARK)).build();
  const script = typeof to === 'string' ? parseAddress(to, network).script : to;
  return {
    version: 1,
    inputs: [{ txid: new Uint8Array(32) as Txid, vout: 0xffff_ffff, scriptSig, sequence: SEQUENCE_FINAL, witness: [] }],
    outputs: rewards(subsidyAt(blues, rules), script, rules),
    locktime: 0,
    expiry: 0,
    timestamp: time,
  };
}
