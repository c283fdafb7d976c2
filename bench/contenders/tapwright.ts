import { type BitcoinNetwork, bitcoin } from 'tapwright/bitcoin';
import { decodeBlock, decodeTransaction, encodeTransaction, transactionId } from 'tapwright/chain';
import { deriveAddresses, parseDescriptor } from 'tapwright/descriptor';
import { verifyTransaction } from 'tapwright/interpreter';
import { hasPrivateKey, nativeCurve, PrivateKey, parseExtendedKey } from 'tapwright/keys';
import { decodePsbt, extractTransaction, finalizePsbt, signPsbt } from 'tapwright/psbt';
import type { BlockInput, Derivation, Setup, Signing, Verification, Work } from '../work.ts';

async function onNativeCurve(): Promise<BitcoinNetwork> {
  return { ...bitcoin, curve: nativeCurve((await import('secp256k1/bindings.js')).default) };
}

function derive(type: 'wsh' | 'tr', { xpubs, count, stride }: Derivation, network: BitcoinNetwork): Work {
  const keys = xpubs.map((xpub) => `${xpub}/0/*`);
  const text = type === 'wsh' ? `wsh(sortedmulti(2,${keys}))` : `tr(${keys[0]})`;
  return (lap) => {
    const range = { from: lap * stride, to: lap * stride + count - 1 };
    return Array.from(deriveAddresses(parseDescriptor(text, network), range), ({ address }) => String(address));
  };
}

export const deriveWsh: Setup<Derivation> = (input) => derive('wsh', input, bitcoin);
export const deriveTr: Setup<Derivation> = (input) => derive('tr', input, bitcoin);
export const deriveWshNatively: Setup<Derivation> = async (input) => derive('wsh', input, await onNativeCurve());

export const block: Setup<BlockInput> = (input) => () =>
  decodeBlock(input.block, bitcoin).transactions.map((tx) => transactionId(tx, bitcoin));

function spend({ psbt, secret, xprv }: Signing, network: BitcoinNetwork, withDefaults: boolean): Work {
  const checks = withDefaults ? {} : ({ verify: false } as const);
  return () => {
    const key = xprv ? parseExtendedKey(xprv, network) : new PrivateKey(secret, network);
    if (!(key instanceof PrivateKey || hasPrivateKey(key))) throw new Error('The key is public.');
    const signed = signPsbt(decodePsbt(psbt, network), key, { lowR: withDefaults }).psbt;
    const tx = extractTransaction(finalizePsbt(signed, checks).psbt, checks);
    return [transactionId(tx, network), encodeTransaction(tx, network)];
  };
}

/** No search for a low R, and no run of the scripts. */
export const signUnchecked: Setup<Signing> = (input) => spend(input, bitcoin, false);
export const sign: Setup<Signing> = (input) => spend(input, bitcoin, true);
export const signNatively: Setup<Signing> = async (input) => spend(input, await onNativeCurve(), true);

function judge({ tx, spent }: Verification, network: BitcoinNetwork): Work {
  return () => {
    const { inputs, error } = verifyTransaction(decodeTransaction(tx, network), spent, network);
    // 5,000 inputs are too many to relay, and their scripts run all the same.
    if (error?.breaks === 'consensus') throw new Error(error.message);
    return inputs.map(({ verdict }) => verdict);
  };
}

export const verify: Setup<Verification> = (input) => judge(input, bitcoin);
export const verifyNatively: Setup<Verification> = async (input) => judge(input, await onNativeCurve());
