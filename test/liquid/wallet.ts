import { parseAddress } from '../../src/address/address.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { toHex } from '../../src/bytes/text.ts';
import { transactionId } from '../../src/chain/transaction.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { parseSecretDescriptor } from '../../src/descriptor/parse.ts';
import { prepareVerification, verifyTransaction } from '../../src/interpreter/verify.ts';
import { formatXprv } from '../../src/keys/extended-key-text.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { openCoin } from '../../src/liquid/funding/coins.ts';
import { explicitOutput } from '../../src/liquid/output.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { createPsbt, updatePsbt } from '../../src/psbt/index.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { spentOutputs } from '../../src/psbt/utxo.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { blinded, hiddenOpening, network as regtest, transaction } from './support.ts';

/** A confidential wallet for tests. In `script`, KEY stands for its key; `blinding` is the first argument of ct(). */
export function testWallet(
  label,
  { script = 'elwpkh(KEY)', blinding = `slip77(${toHex(testBytes(`view ${label}`))})`, network = regtest } = {},
) {
  const inner = script.replace(/KEY(\d?)/g, (_, n) => `${formatXprv(testMaster(label + n), network)}/<0;1>/*`);
  const text = blinding ? `ct(${blinding},${inner})` : inner;
  const keys = parseSecretDescriptor(text, network);
  const { descriptor } = keys;
  const at = (index, branch = 0) => deriveOutput(descriptor, index, { branch });
  let made = 0;

  return {
    text,
    descriptor,
    at,
    address: (index = 0) => at(index).address,
    plainAddress: (index = 0) => network.addresses.encode({ script: at(index).script }),
    /** What every funding request needs. */
    usual: { feeRate: feeRate(0.1), change: { descriptor, branch: 1, index: 0 }, changePosition: 'last' },

    /** A made-up coin, with the transaction that it comes from. */
    async coin(asset, amount, { explicit = false } = {}) {
      const index = made++;
      const opening = hiddenOpening(asset, amount, `${label} ${index}`);
      const output = explicit
        ? explicitOutput(at(index).script, opening)
        : await blinded(opening, parseAddress(at(index).address, network));
      const previousTransaction = transaction([{}], [output]);
      return openCoin({
        txid: transactionId(previousTransaction, network),
        vout: 0,
        descriptor,
        index,
        previousTransaction,
      });
    },

    /** The outputs of `tx` that pay one of the first addresses. */
    coinsIn(tx) {
      const places = [0, 1].flatMap((branch) => [0, 1, 2, 3].map((index) => at(index, branch)));
      return tx.outputs.flatMap((output, vout) => {
        const place = places.find(({ script }) => toHex(script) === toHex(output.script));
        const outpoint = { txid: transactionId(tx, network), vout };
        return place
          ? [openCoin({ ...outpoint, descriptor, index: place.index, branch: place.branch, previousTransaction: tx })]
          : [];
      });
    },

    /** A PSET that gives the explicit `coin` for `price`, signed with SINGLE|ANYONECANPAY. */
    offer({ txid, vout, previousTransaction }, price) {
      const inputs = [{ txid, vout, sighashType: 0x83, witnessUtxo: previousTransaction.outputs[vout] }];
      const outputs = [{ script: at(3).script, asset: network.policyAsset, amount: price }];
      const search = { descriptors: [keys], range: { from: 0, to: 3 } };
      const psbt = updatePsbt(createPsbt({ inputs, outputs }, network), search);
      return signPsbt(psbt, keys, { allowSighashTypes: [0x83] }).psbt;
    },

    /** Blinds, signs and finalizes, and gives the transaction with the interpreter's report on it. */
    async complete(funding) {
      const { psbt } = finalizePsbt(signPsbt(await blindFunding(funding), keys).psbt);
      const tx = extractTransaction(psbt, { verify: false });
      const spent = spentOutputs(psbt);
      return { tx, report: verifyTransaction(tx, spent, await prepareVerification(tx, spent, network)) };
    },
  };
}
