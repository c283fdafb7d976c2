import { attempt, itemAt, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Outpoint, Output, Transaction } from '../chain/shapes.ts';
import type { Failure } from '../interpreter/report.ts';
import type { PsbtWarning } from '../psbt/explaining/summary.ts';
import { decodeLocktime, decodeSequence } from '../script/locktime.ts';
import { type Challenge, challengeOf, type MessageClaim, type MessageFormat } from './claim.ts';
import { legacyFailure } from './legacy.ts';
import { judgeToSign } from './rules.ts';
import { parseSignature } from './signature-text.ts';
import { spentByToSign } from './to-sign.ts';

/** A UTXO that a proof of funds claims. Check in the UTXO set that it is unspent and has this script and amount. */
export interface ProvedCoin extends Outpoint {
  readonly script: Uint8Array;
  readonly address: string | undefined;
  readonly amount: bigint;
  readonly sequence: number;
}

/** The result of `verifyMessage`. */
export interface MessageReport {
  /** An `inconclusive` signature uses a version or an opcode that is reserved for upgrades, and proves nothing. */
  readonly verdict: 'valid' | 'invalid' | 'inconclusive';
  /** The format of the signature, or undefined if the signature cannot be read. */
  readonly format: MessageFormat | undefined;
  /** The reason why the signature is not valid. */
  readonly error?: Omit<Failure, 'breaks'> | undefined;
  /** The lock time at which a valid signature holds, which is BIP 322's time T. */
  readonly locktime?: number | undefined;
  /** The first input's sequence, which is BIP 322's age S. */
  readonly sequence?: number | undefined;
  /** The UTXOs that a valid proof of funds claims. */
  readonly coins?: readonly ProvedCoin[] | undefined;
  /** The limits of what a valid signature proves: `timelocked`, `no-signature` or `unchecked-coins`. */
  readonly warnings: readonly PsbtWarning[];
}

function rejected(format: MessageFormat | undefined, { breaks, ...error }: Failure): MessageReport {
  return { verdict: breaks ? 'invalid' : 'inconclusive', format, error, warnings: [] };
}

function lockWarnings({ version, locktime, inputs }: Transaction): PsbtWarning[] {
  const [time, age] = [
    decodeLocktime(locktime),
    version === 2 ? decodeSequence(itemAt(inputs, 0).sequence) : undefined,
  ];
  const locks = [
    locktime > 0 && `from ${time.unit === 'height' ? `height ${locktime}` : new Date(locktime * 1000).toISOString()}`,
    age && age.value > 0 && `for coins that are ${age.value} ${age.unit} old`,
  ].filter(Boolean);
  if (locks.length === 0) return [];
  return [{ code: 'timelocked', message: `It shows that the signer can spend ${locks.join(', and ')}.` }];
}

/** BIP 322 lets a validator report the sequences of a proof's coins. */
function coinLockWarnings({ version, inputs }: Transaction): PsbtWarning[] {
  return inputs.flatMap(({ sequence }, input) => {
    const age = version === 2 && input > 0 ? decodeSequence(sequence) : undefined;
    if (!age?.value) return [];
    const message = `It shows that the signer can spend the coin of input ${input} once it is ${age.value} ${age.unit} old.`;
    return [{ code: 'timelocked', message, input }];
  });
}

const UNCHECKED_COINS: PsbtWarning = {
  code: 'unchecked-coins',
  message:
    'Whether the coins exist and are unspent is not checked offline. Look each up in the UTXO set, and compare its script and amount.',
};

function unsignedWarning(input: number): PsbtWarning {
  const what = input === 0 ? 'The address' : `The coin of input ${input}`;
  return {
    code: 'no-signature',
    message: `${what} needs no signature, so nothing ties it to this message.`,
    input,
  };
}

function provedCoins(tx: Transaction, spent: readonly Output[], network: Network): ProvedCoin[] {
  return tx.inputs.slice(1).map(({ txid, vout, sequence }, at) => {
    const output = itemAt(spent, at + 1);
    const amount = network.chain.amountOf(output) ?? 0n;
    return { txid, vout, script: output.script, address: network.addresses.encode(output), amount, sequence };
  });
}

export function judgeSignature(signature: string, challenge: Challenge): MessageReport {
  const decoded = attempt(() => parseSignature(signature, challenge));
  if (decoded instanceof TapwrightError) {
    const error = { code: 'malformed-signature', message: 'The signature cannot be read.', cause: decoded.message };
    return rejected(undefined, { ...error, breaks: 'consensus' });
  }
  const { format } = decoded;
  if (format === 'legacy') {
    const error = legacyFailure(challenge, decoded.bytes);
    return error ? rejected(format, error) : { verdict: 'valid', format, warnings: [] };
  }
  const { tx, proof } = decoded;
  const spent = attempt(() => spentByToSign(tx, proof, challenge));
  if (spent instanceof TapwrightError) {
    const { code, message, details } = spent;
    return rejected(format, { code, message, input: details.input, breaks: 'consensus' });
  }
  const { error, unsigned = [] } = judgeToSign(tx, spent, challenge.network);
  if (error) return rejected(format, error);
  const coins = proof && provedCoins(tx, spent, challenge.network);
  return {
    verdict: 'valid',
    format,
    locktime: tx.locktime,
    sequence: itemAt(tx.inputs, 0).sequence,
    coins,
    warnings: [
      ...lockWarnings(tx),
      ...coinLockWarnings(tx),
      ...unsigned.map(unsignedWarning),
      ...(coins?.length ? [UNCHECKED_COINS] : []),
    ],
  };
}

/**
 * Verifies a BIP 322 or BIP 137 signature, including an older BIP 322 signature without a prefix. An unreadable
 * signature gives the verdict `invalid`, but an unreadable address throws.
 */
export function verifyMessage(signed: MessageClaim & { readonly signature: string }, network: Network): MessageReport {
  return judgeSignature(signed.signature, challengeOf(signed, network));
}
