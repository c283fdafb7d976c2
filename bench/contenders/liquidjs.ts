import { createRequire } from 'node:module';
import * as liquid from 'liquidjs-lib';
import * as ecc from 'tiny-secp256k1';
import type { LiquidPayment, Setup } from '../work.ts';

/** It selects no coins and estimates no size, so it is told the discounted size of one input and two blinded outputs. */
const VBYTES = 257;

export const pay: Setup<LiquidPayment> = async ({
  previous,
  vout,
  policyAsset: asset,
  to,
  amount,
  satsPerVbyte,
  byHand,
}) => {
  const zkp = await createRequire(import.meta.url)('@vulpemventures/secp256k1-zkp').default();
  const parent = liquid.Transaction.fromBuffer(Buffer.from(previous));
  const witnessUtxo = parent.outs[vout];
  const opening = new liquid.confidential.Confidential(zkp).unblindOutputWithKey(
    witnessUtxo,
    Buffer.from(byHand.blindingKey),
  );
  const owned = [{ index: 0, ...opening }];
  const input = { txid: parent.getId(), txIndex: vout, witnessUtxo, sighashType: liquid.Transaction.SIGHASH_ALL };
  const pubkey = Buffer.from(ecc.pointFromScalar(byHand.secret) ?? []);
  const output = (address: string, sats: number): liquid.UpdaterOutput => {
    const { scriptPubKey: script, blindingKey: blindingPublicKey } = liquid.address.fromConfidential(address);
    return { asset, amount: sats, script, blindingPublicKey, blinderIndex: 0 };
  };
  // Its blinder verifies a range proof that it has just made. Ours leaves that to extraction, which is not timed here.
  const validator = Object.assign(new liquid.ZKPValidator(zkp), { verifyValueRangeProof: () => true });
  return () => {
    const fee = Math.ceil(VBYTES * satsPerVbyte);
    const change = Number(opening.value) - Number(amount) - fee;
    const outputs = [output(to, Number(amount)), output(byHand.change, change), { asset, amount: fee }];
    const { pset } = new liquid.Updater(liquid.Creator.newPset()).addInputs([input]).addOutputs(outputs);
    const generator = new liquid.ZKPGenerator(zkp, liquid.ZKPGenerator.WithOwnedInputs(owned));
    const blinder = new liquid.Blinder(pset, owned, validator, generator);
    blinder.blindLast({ outputBlindingArgs: generator.blindOutputs(pset, liquid.Pset.ECCKeysGenerator(ecc)) });
    const compact = Buffer.from(ecc.sign(pset.getInputPreimage(0, input.sighashType), byHand.secret));
    const partialSig = { pubkey, signature: liquid.script.signature.encode(compact, input.sighashType) };
    new liquid.Signer(pset).addSignature(0, { partialSig }, liquid.Pset.ECDSASigValidator(ecc));
    return [pset.toBuffer()];
  };
};
