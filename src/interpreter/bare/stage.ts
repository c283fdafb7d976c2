import { EMPTY } from '../../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import type { Txid } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Input, Outpoint, Output, Transaction } from '../../chain/shapes.ts';
import { createTransaction, updateTransactionInput } from '../../chain/transaction.ts';
import { signEcdsaEncoded } from '../../keys/ecdsa.ts';
import { encodeSchnorrSignature, signSchnorr } from '../../keys/schnorr.ts';
import { SIGHASH } from '../../keys/sighash-type.ts';
import { pushScript } from '../../script/builder.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import { OP } from '../../script/opcodes.ts';
import { p2pkhScript, p2shScript, p2wshScript } from '../../script/templates.ts';
import { leafProofs, taprootOutput } from '../../taproot/output.ts';
import { leafHash, tapLeaf } from '../../taproot/tree.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import { verificationRules } from '../verify.ts';
import type { Signing } from './assembler.ts';
import { madeUpBytes } from './stand-ins.ts';

/** Says where `runScript` puts a script: in the scriptPubKey, behind a P2SH or P2WSH hash, or in a taproot leaf. */
export type RunContext = 'legacy' | 'p2sh' | 'p2wsh' | 'tapscript';

/** The fields of the test transaction that `runScript` lets you choose. */
export interface SpendChoices {
  /** Default 0xfffffffd, which sets no relative lock and leaves the lock time on. */
  readonly sequence?: number | undefined;
  /** Default 0. */
  readonly locktime?: number | undefined;
  /** The outpoint that is spent. By default it is made up. */
  readonly outpoint?: Outpoint | undefined;
}

/** A transaction that spends a coin of the script, and lacks only the stack. */
export interface Stage {
  readonly spent: Output;
  sign(signing: Signing): Uint8Array;
  spend(stack: readonly Uint8Array[]): Transaction;
}

interface Lock {
  readonly output: Uint8Array;
  unlock(stack: readonly Uint8Array[]): Partial<Input>;
}

const AMOUNT = 100_000_000n;
/** Enough for the heaviest standard transaction on every chain. */
const FEE = 2_000_000n;

function lockOf(script: Uint8Array, context: RunContext, network: Network): Lock {
  const { chain } = network;
  if (context === 'legacy') return { output: script, unlock: (stack) => ({ scriptSig: pushScript(stack) }) };
  if (context === 'p2sh') {
    const output = p2shScript(chain.hash160(script));
    return { output, unlock: (stack) => ({ scriptSig: pushScript([...stack, script]) }) };
  }
  if (context === 'p2wsh') {
    if (chain.segwit === false) throw new TapwrightError('no-segwit', `${network.name} has no segwit.`);
    return { output: p2wshScript(sha256(script)), unlock: (stack) => ({ witness: [...stack, script] }) };
  }
  const taproot = taprootOutput(UNSPENDABLE_KEY, tapLeaf(script, network), network);
  const proof = leafProofs(taproot, network).map(({ controlBlock }) => controlBlock);
  return { output: taproot.script, unlock: (stack) => ({ witness: [...stack, script, ...proof] }) };
}

/** What follows the OP_CODESEPARATOR at this position, which is all that an ECDSA signature covers. */
function codeAfter(script: Uint8Array, separator: number | undefined): Uint8Array {
  if (separator === undefined) return script;
  const instruction = scriptInstructions(script)[separator];
  if (instruction?.opcode === OP.CODESEPARATOR) return script.subarray(instruction.end);
  throw new TapwrightError('invalid-stand-in', `Opcode ${separator} is not an OP_CODESEPARATOR to sign from.`);
}

export function stageScript(script: Uint8Array, context: RunContext, network: Network, choices: SpendChoices): Stage {
  const { chain, curve } = network;
  const { outpoint: { txid, vout } = { txid: madeUpBytes('coin') as Txid, vout: 0 } } = choices;
  const sequence = checkInteger(choices.sequence ?? SEQUENCE_REPLACEABLE, 0, 0xffff_ffff, 'The sequence');
  const locktime = checkInteger(choices.locktime ?? 0, 0, 0xffff_ffff, 'The lock time');
  const { output, unlock } = lockOf(script, context, network);
  const spent = chain.createOutput(output, AMOUNT, network);
  const outputs = [chain.createOutput(p2pkhScript(madeUpBytes('payee').subarray(0, 20)), AMOUNT - FEE, network)];
  if (verificationRules(network).hasFeeOutput) outputs.push(chain.createOutput(EMPTY, FEE, network));
  const tx = createTransaction({ inputs: [{ txid, vout, sequence }], outputs, locktime }, network);
  const sighasher = chain.sighasher(tx, [spent], network);

  const signTapscript = ({ key, sighashType = SIGHASH.DEFAULT, separator, message }: Signing): Uint8Array => {
    const path = { leafHash: leafHash(tapLeaf(script, network), network), codeSeparator: separator };
    const digest = message ?? sighasher.taproot(0, sighashType, path);
    return encodeSchnorrSignature(signSchnorr(digest, key, { sighashType, curve }));
  };
  const sign = (signing: Signing): Uint8Array => {
    const { key, sighashType = SIGHASH.ALL, separator, message } = signing;
    const code = codeAfter(script, separator);
    if (context === 'tapscript') return signTapscript(signing);
    // OP_CHECKSIGFROMSTACK takes bare DER over the message's SHA-256.
    if (message) return signEcdsaEncoded(sha256(message), key, { curve }).slice(0, -1);
    const digest = sighasher[context === 'p2wsh' ? 'segwitV0' : 'legacy'](0, code, sighashType);
    return signEcdsaEncoded(digest, key, { sighashType, curve });
  };
  return { spent, sign, spend: (stack) => updateTransactionInput(tx, 0, unlock(stack)) };
}
