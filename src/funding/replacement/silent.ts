import { TapwrightError } from '../../bytes/error.ts';
import { descriptorType } from '../../descriptor/descriptor.ts';
import { classifyScript } from '../../script/templates.ts';
import type { FundingDraft } from '../shapes.ts';
import type { Original } from './original.ts';

/** The descriptors whose coins can make a silent payment. */
const ONE_KEY = ['pkh', 'wpkh', 'sh(wpkh)', 'combo', 'tr', 'rawtr'];

/**
 * A raw transaction does not show whether a taproot output is a silent payment. If it is, its payee finds it only
 * beside the inputs that it was made with (BIP 352).
 */
export function checkSameInputs({ inputs, network }: FundingDraft, { psbt, coins, changePlaces }: Original): void {
  if (!network.relayPolicy || inputs.length === coins.length) return;
  if (!coins.some(({ descriptor }) => ONE_KEY.includes(descriptorType(descriptor)))) return;
  const output = psbt.outputs.findIndex(
    ({ script }, at) => !changePlaces[at] && classifyScript(script).type === 'p2tr',
  );
  if (output < 0) return;
  const message = `The replacement needs a further coin, and output ${output} may be a silent payment, which its payee would then never find.`;
  throw new TapwrightError('may-be-silent', message, {
    output,
    refused: true,
    hint: 'Bump the PSBT that it was made from. If it pays an ordinary taproot address, pass allowAddedInputs or --allow-added-inputs.',
  });
}
