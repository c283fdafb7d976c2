import { EMPTY } from '../../src/bytes/bytes.ts';
import { hash160, sha256 } from '../../src/bytes/hash.ts';
import { createSighasher, createTransaction, updateTransactionInput } from '../../src/chain/transaction.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/ecdsa.ts';
import { encodeSchnorrSignature, signSchnorr } from '../../src/keys/schnorr.ts';
import { parseAsm } from '../../src/script/asm.ts';
import { pushScript } from '../../src/script/builder.ts';
import { p2shScript, p2wshScript } from '../../src/script/templates.ts';
import { leafProofs, taprootOutput } from '../../src/taproot/output.ts';
import { tapLeaf } from '../../src/taproot/tree.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { testBytes } from '../support/seeded.ts';

export const COIN = 1_000_000n;
export const FEE = 200_000n;
/** A standard output that anyone can spend. */
export const OPEN_SCRIPT = p2wshScript(sha256(Uint8Array.of(0x51)));

export const asm = (text, network) => parseAsm(text, { opcodes: network?.chain.opcodes, digits: 'number' });

/** Puts a script behind an output of the given kind. `unlock` places a stack and the script in an input. */
export function lock(kind, script, network, leafVersion) {
  if (kind === 'bare') return { script, unlock: (stack) => ({ scriptSig: pushScript(stack) }) };
  if (kind === 'sh') {
    return { script: p2shScript(hash160(script)), unlock: (stack) => ({ scriptSig: pushScript([...stack, script]) }) };
  }
  if (kind === 'wsh')
    return { script: p2wshScript(sha256(script)), unlock: (stack) => ({ witness: [...stack, script] }) };
  const output = taprootOutput(UNSPENDABLE_KEY, tapLeaf(script, network, leafVersion), network);
  const [{ controlBlock, hash }] = leafProofs(output, network);
  return { script: output.script, leafHash: hash, unlock: (stack) => ({ witness: [...stack, script, controlBlock] }) };
}

/** Outputs from `[script, amount]` pairs, and on Liquid the fee output that leaves nothing over from one coin. */
export function outputsFor(network, payments = [[OPEN_SCRIPT, COIN - FEE]], total = COIN) {
  const fee = payments.reduce((rest, [, amount]) => rest - amount, total);
  const all = network.policyAsset && fee > 0n ? [...payments, [EMPTY, fee]] : payments;
  return all.map(([script, amount]) => network.chain.createOutput(script, amount, network));
}

/** A spend of one coin under `script`. `stack` may be a function of the means to sign. */
export function spendOf(kind, script, network, { stack = [], input, leafVersion, ...fields } = {}) {
  const locked = lock(kind, script, network, leafVersion);
  const spent = [network.chain.createOutput(locked.script, COIN, network)];
  const inputs = [{ txid: testBytes('coin'), vout: 0, ...input }];
  const unsigned = createTransaction({ inputs, outputs: outputsFor(network), ...fields }, network);
  const sighasher = createSighasher(unsigned, spent, network);
  const sign = (key, sighashType = kind === 'tr' ? 0 : 1) => {
    if (kind === 'tr') {
      const digest = sighasher.taproot(0, sighashType, { leafHash: locked.leafHash });
      return encodeSchnorrSignature(signSchnorr(digest, key, { sighashType }));
    }
    const digest = sighasher[kind === 'wsh' ? 'segwitV0' : 'legacy'](0, script, sighashType);
    return encodeEcdsaSignature(signEcdsa(digest, key, { sighashType }));
  };
  const items = typeof stack === 'function' ? stack({ sign, sighasher }) : stack;
  return { tx: updateTransactionInput(unsigned, 0, locked.unlock(items)), spent };
}
