import { TapwrightError } from '../../bytes/error.ts';
import { formatId, parseId } from '../../bytes/ids.ts';
import {
  fundIssuance,
  fundReissuance,
  type IssuanceFunding,
  type IssuanceRequest,
} from '../../liquid/funding/issue.ts';
import type { LiquidNetwork } from '../../liquid/network.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

// What `psbt issue` and `wallet issue` share.

export const ISSUE_OPTIONS: readonly Option[] = [
  { flags: '--contract <json>', help: "the asset registry's contract: the text or a file" },
  { flags: '--confidential', help: 'hide how much is issued' },
  {
    flags: '--reissue <entropy>',
    help: 'issue more of the asset with this entropy; one of your UTXOs must hold its token',
  },
];

/** Reads `ISSUE_OPTIONS`, and gives what funds the issuance or the reissuance. */
export async function readIssuer(
  context: Context,
  network: LiquidNetwork,
): Promise<(request: IssuanceRequest) => IssuanceFunding> {
  const [source, entropy] = [context.option('contract'), context.option('reissue')];
  const contract = source && (await context.data(source));
  const confidential = context.flag('confidential');
  return (request) => {
    if (entropy === undefined) return fundIssuance({ ...request, contract, confidential }, network);
    const { asset, tokens } = request;
    if (!asset || tokens || contract !== undefined || confidential) {
      throw new TapwrightError(
        'usage',
        '--reissue goes with --asset alone. The first issuance fixed the tokens, the contract and the blinding.',
      );
    }
    return fundReissuance({ ...request, asset, entropy: parseId(entropy, 'The entropy') }, network);
  };
}

export function issuanceIdsJson({ asset, token, entropy }: IssuanceFunding): Record<string, string> {
  return { asset: formatId(asset), token: formatId(token), entropy: formatId(entropy) };
}
