import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import { descriptorType } from '../../descriptor/descriptor.ts';
import type { Psbt, PsbtEntry, PsbtOutput } from '../../psbt/psbt.ts';
import { classifyScript } from '../../script/templates.ts';
import type { FundingDraft } from '../shapes.ts';
import type { Original } from './original.ts';

// A raw transaction does not show whether a taproot output is a silent payment. If it is, its payee finds it only
// beside the inputs that it was made with (BIP 352).

/** The descriptors whose coins can make a silent payment. */
const ONE_KEY = ['pkh', 'wpkh', 'sh(wpkh)', 'combo', 'tr', 'rawtr'];

/** The proprietary field `tapwright` 0, which passes the doubt on to the next bump. Its value is its version. */
const MARK: PsbtEntry = {
  key: /* @__PURE__ */ fromHex('fc0974617077726967687400'),
  value: /* @__PURE__ */ fromHex('01'),
};

const isMark = ({ key }: PsbtEntry): boolean => equalBytes(key, MARK.key);

/** Whether an earlier bump took the output from a raw transaction, in which it may have been a silent payment. */
export function mayBeSilent({ unknown }: PsbtOutput): boolean {
  return !!unknown?.some(isMark);
}

/** The indexes of the old outputs that may be silent payments without saying so. */
export function doubtfulOutputs({ psbt, coins, changePlaces }: Original, isRaw: boolean): number[] {
  const couldPay =
    isRaw && !!psbt.network.relayPolicy && coins.some(({ descriptor }) => ONE_KEY.includes(descriptorType(descriptor)));
  return psbt.outputs.flatMap((output, at) =>
    mayBeSilent(output) || (couldPay && !changePlaces[at] && classifyScript(output.script).type === 'p2tr') ? [at] : [],
  );
}

export function checkSameInputs({ inputs }: FundingDraft, { coins }: Original, [output]: readonly number[]): void {
  if (output === undefined || inputs.length === coins.length) return;
  const message = `The replacement needs a further coin, and output ${output} may be a silent payment, which its payee would then never find.`;
  throw new TapwrightError('may-be-silent', message, {
    output,
    refused: true,
    hint: 'Bump the PSBT that the payment was first made from. If it pays an ordinary taproot address, pass allowAddedInputs or --allow-added-inputs.',
  });
}

/** The replacement with a mark on each of the old PSBT's doubtful outputs, and on no other. */
export function withDoubts(fresh: Psbt, old: Psbt, doubtful: readonly number[]): Psbt {
  const scripts = new Set(doubtful.map((at) => toHex((old.outputs[at] as PsbtOutput).script)));
  const outputs = fresh.outputs.map(({ unknown = [], ...output }): PsbtOutput => {
    const entries = [
      ...unknown.filter((entry) => !isMark(entry)),
      ...(scripts.has(toHex(output.script)) ? [MARK] : []),
    ];
    return entries.length > 0 ? { ...output, unknown: entries } : output;
  });
  return { ...fresh, outputs };
}
