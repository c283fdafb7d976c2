import { testnet } from 'tapwright/bitcoin';
import { sha256, toHex } from 'tapwright/bytes';
import { createTransaction, encodeTransaction, parseOutpoint } from 'tapwright/chain';
import { deriveOutput, parseDescriptor } from 'tapwright/descriptor';
import { derivePath, formatXprv, formatXpub, keyFingerprint, masterKeyFromSeed, parsePath } from 'tapwright/keys';
import { encodePsbt, readPsbt, signPsbt } from 'tapwright/psbt';
import { formIn } from '../src/engine/pay/form.ts';
import { takeBack } from '../src/engine/pay/replies.ts';
import { makePsbt } from '../src/engine/pay/start.ts';

const bytesFor = (label) => sha256(new TextEncoder().encode(label));
const masterOf = (name) => masterKeyFromSeed(bytesFor(name));

export const xprvOf = (name) => formatXprv(masterOf(name), testnet);
export const fingerprintOf = (name) => toHex(keyFingerprint(masterOf(name).publicKey));

/** A cosigner's account key, as a device exports it. */
export function keyOf(name) {
  const account = derivePath(masterOf(name), parsePath('m/48h/1h/0h/2h'));
  return `[${fingerprintOf(name)}/48h/1h/0h/2h]${formatXpub(account, testnet)}/<0;1>/*`;
}

/** In a template, a capitalized word stands for that person's key. */
export const withKeys = (template) => template.replace(/[A-Z][a-z]+/g, keyOf);
export const namesIn = (template) =>
  JSON.stringify(Object.fromEntries(template.match(/[A-Z][a-z]+/g).map((name) => [keyOf(name), name])));

export const SHOP = deriveOutput(parseDescriptor(withKeys('wpkh(Shop)'), testnet)).address;

/** Two coins of the wallet as Core lists them, and the transaction that made them. */
export function coinsFor(wallet, more = {}) {
  const descriptor = parseDescriptor(wallet, testnet);
  const outputs = [700_000n, 500_000n].map((amount, index) => ({
    amount,
    script: deriveOutput(descriptor, index).script,
  }));
  const tx = createTransaction(
    {
      inputs: [parseOutpoint(`${'ab'.repeat(32)}:0`)],
      outputs: outputs.map(({ amount, script }) => ({ value: amount, script })),
    },
    testnet,
  );
  const txid = toHex(testnet.chain.txid(tx).toReversed());
  const rows = outputs.map(({ amount, script }, vout) => {
    return {
      txid,
      vout,
      amount: Number(amount) / 1e8,
      scriptPubKey: toHex(script),
      spendable: true,
      confirmations: 10,
      ...more,
    };
  });
  return { coins: JSON.stringify(rows), previous: toHex(encodeTransaction(tx, testnet)) };
}

/** A form that pays more than either coin holds. */
export function formFor(template, more = {}) {
  const wallet = withKeys(template);
  const payments = JSON.stringify([{ to: SHOP, amount: '900000 sats' }]);
  return {
    ...formIn({ wallet, names: namesIn(template), ...coinsFor(wallet), payments, feeRate: '2' }),
    seed: 'test',
    ...more,
  };
}

export const started = async (form) => ({ ...form, psbt: (await makePsbt(form)).psbt });

export async function giveBack(form, ...replies) {
  const given = replies.map((reply) => ({ source: 'reply', data: reply.inputs ? encodePsbt(reply) : reply }));
  const { psbt, receipts } = await takeBack({ form, replies: given });
  return { form: { ...form, psbt }, receipts };
}

export const signedBy = (name, data, { network = testnet, ...options } = {}) =>
  signPsbt(readPsbt(data, network), [masterOf(name)], options).psbt;

/** As SeedSigner answers: the transaction and the signatures, and nothing else. */
export const trimmed = ({ xpubs, ...psbt }) => ({
  ...psbt,
  inputs: psbt.inputs.map(({ txid, vout, sequence, partialSignatures, tapKeySignature, tapScriptSignatures }) => {
    return { txid, vout, sequence, partialSignatures, tapKeySignature, tapScriptSignatures };
  }),
  outputs: psbt.outputs.map(
    ({ derivations, tapDerivations, witnessScript, tapTree, tapInternalKey, ...output }) => output,
  ),
});
