import { type BitcoinNetwork, bitcoin } from 'tapwright/bitcoin';
import { decodeBlock, decodeTransaction, encodeTransaction, transactionId } from 'tapwright/chain';
import { deriveAddresses, parseDescriptor } from 'tapwright/descriptor';
import { verifyTransaction } from 'tapwright/interpreter';
import { hasPrivateKey, PrivateKey, parseExtendedKey } from 'tapwright/keys';
import { decodePsbt, extractTransaction, finalizePsbt, signPsbt } from 'tapwright/psbt';
import type { BlockInput, Derivation, Setup, Signing, Verification, Work } from '../work.ts';

/** Imported here, so that the other jobs do not carry `tapwright/node` in their memory. */
async function onNativeCurve(): Promise<BitcoinNetwork> {
  return { ...bitcoin, curve: (await import('tapwright/node')).loadNativeCurve() };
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

export function verdictsOf({ inputs, error }: ReturnType<typeof verifyTransaction>): string[] {
  // 5,000 inputs are too many to relay, and their scripts run all the same.
  if (error?.breaks === 'consensus') throw new Error(error.message);
  return inputs.map(({ verdict }) => verdict);
}

function judge({ tx, spent }: Verification, network: BitcoinNetwork): Work {
  return () => verdictsOf(verifyTransaction(decodeTransaction(tx, network), spent, network));
}

export const verify: Setup<Verification> = (input) => judge(input, bitcoin);
export const verifyNatively: Setup<Verification> = async (input) => judge(input, await onNativeCurve());
