// Long work on two threads, and in the plain form on one.
import { bitcoin } from 'tapwright/bitcoin';
import { decodeTransaction, encodeTransaction } from 'tapwright/chain';
import { PrivateKey } from 'tapwright/keys';
import { finalizePsbtInParallel, signPsbtInParallel, verifyTransactionInParallel } from 'tapwright/node';
import { decodePsbt, extractTransaction, finalizePsbt, signPsbt } from 'tapwright/psbt';
import type { Setup, Signing, Verification } from '../work.ts';
import { verdictsOf } from './tapwright.ts';

const TWO = { threads: 2 };
/** 5,000 inputs are too many to relay. */
const RULES = { verify: 'consensus' } as const;

export const signOnOne: Setup<Signing> =
  ({ psbt, secret }) =>
  () => {
    const signed = signPsbt(decodePsbt(psbt, bitcoin), new PrivateKey(secret));
    return [encodeTransaction(extractTransaction(finalizePsbt(signed.psbt).psbt, RULES), bitcoin)];
  };

export const signOnTwo: Setup<Signing> =
  ({ psbt, secret }) =>
  async () => {
    const signed = await signPsbtInParallel(decodePsbt(psbt, bitcoin), new PrivateKey(secret), TWO);
    const tx = extractTransaction((await finalizePsbtInParallel(signed.psbt, TWO)).psbt, RULES);
    return [encodeTransaction(tx, bitcoin)];
  };

export { verify as verifyOnOne } from './tapwright.ts';

export const verifyOnTwo: Setup<Verification> =
  ({ tx, spent }) =>
  async () =>
    verdictsOf(await verifyTransactionInParallel(decodeTransaction(tx, bitcoin), spent, bitcoin, TWO));
