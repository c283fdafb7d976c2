import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { createPsbt, type PsbtDraft } from '../psbt/building/creator.ts';
import { descriptorInputFields, descriptorOutputFields } from '../psbt/building/descriptor-fields.ts';
import type { Psbt, PsbtInput, PsbtOutput } from '../psbt/psbt.ts';
import { previousTxid } from '../psbt/utxo.ts';
import { decodeLocktime } from '../script/locktime.ts';
import { outputOf } from './payouts.ts';
import type { Coin } from './request.ts';
import type { FundingDraft, Payout, PlannedSpend } from './shapes.ts';
import { isSilentPayout } from './silent.ts';

/** A chain's own fields, which go over the shared ones. */
interface ChainFields {
  readonly global?: PsbtDraft;
  input?(spend: PlannedSpend, index: number): Partial<PsbtInput>;
  output?(payout: Payout, index: number): Partial<PsbtOutput>;
}

/** A signature from before segwit does not cover the amount, so a wrong one would go to the miners. */
function checkPrevious(coin: Coin, script: Uint8Array, network: Network): void {
  const { previousTransaction, txid, vout, amount } = coin;
  if (!previousTransaction) return;
  const output = previousTransaction.outputs[vout];
  const isSame = output && equalBytes(output.script, script) && (network.chain.amountOf(output) ?? amount) === amount;
  if (isSame && equalBytes(previousTxid(previousTransaction, network), txid)) return;
  const message = `The coin ${formatOutpoint(coin)} differs from its previous transaction in id, amount or script.`;
  throw new TapwrightError('utxo-mismatch', message);
}

/** In version 2 an input states its lock, so that a later constructor cannot undo it. */
function requiredLock({ locktime }: PlannedSpend, draft: FundingDraft): Partial<PsbtInput> {
  if (locktime === undefined || draft.psbtVersion !== 2) return {};
  const { unit, value } = decodeLocktime(draft.locktime);
  return unit === 'height' ? { requiredHeightLocktime: value } : { requiredTimeLocktime: value };
}

function inputFields(spend: PlannedSpend, draft: FundingDraft): PsbtInput {
  if (spend.foreign) return spend.foreign;
  const { network } = draft;
  const { txid, vout, amount, previousTransaction, psbtEntries } = spend.coin;
  const output = outputOf(spend.coin);
  checkPrevious(spend.coin, output.script, network);
  return {
    txid,
    vout,
    sequence: spend.sequence,
    ...requiredLock(spend, draft),
    ...(previousTransaction && { nonWitnessUtxo: previousTransaction }),
    ...(output.segwit && { witnessUtxo: network.chain.createOutput(output.script, amount, network) }),
    ...descriptorInputFields(output),
    ...(psbtEntries && { unknown: psbtEntries }),
    ...spend.fields,
  };
}

export function assemblePsbt(draft: FundingDraft, chain: ChainFields = {}): Psbt {
  const inputs = draft.inputs.map((spend, index) => ({ ...inputFields(spend, draft), ...chain.input?.(spend, index) }));
  const outputs = draft.outputs.map((payout, index) => {
    const { amount, own, fields } = payout;
    const script = isSilentPayout(payout) ? EMPTY : payout.script;
    return { ...fields, script, amount, ...(own && descriptorOutputFields(own)), ...chain.output?.(payout, index) };
  });
  const version = draft.psbtVersion === undefined ? {} : { version: draft.psbtVersion };
  const { txVersion = 2, locktime: fallbackLocktime } = draft;
  return createPsbt({ ...version, txVersion, fallbackLocktime, ...chain.global, inputs, outputs }, draft.network);
}
