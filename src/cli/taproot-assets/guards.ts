import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { TapwrightError } from '../../bytes/error.ts';
import type { Transaction } from '../../chain/shapes.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { isAnchorInput, isAnchorOutput } from '../../taproot-assets/anchor/marker.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

// What keeps the commands for plain bitcoin from destroying assets. They load little unless there are any.

export const ALLOW_LOST_ASSETS_OPTION: Option = {
  flags: '--allow-lost-assets',
  help: 'spend an output that holds Taproot Assets as plain bitcoin, which destroys them',
};

export const assetsFolder = (walletFolder: string): string => join(walletFolder, 'assets');

export async function checkSentAssets(
  context: Context,
  transactions: readonly Transaction[],
  walletFolder: string | undefined,
): Promise<void> {
  if (walletFolder === undefined || context.flag('allow-lost-assets') || !existsSync(assetsFolder(walletFolder)))
    return;
  const [{ fileStorage }, { loadAssets }, { checkKeepsAssets }] = await Promise.all([
    import('../../node/file-storage.ts'),
    import('../../taproot-assets/wallet/store.ts'),
    import('../../taproot-assets/wallet/guard.ts'),
  ]);
  const state = await loadAssets(fileStorage(assetsFolder(walletFolder)));
  for (const tx of transactions) checkKeepsAssets(tx, state);
}

/** Refuses to sign assets away to no anchor output. Anyone can mark an output as one, so a warning remains. */
export function signedAnchorWarnings(context: Context, psbt: Psbt, signedInputs: readonly number[]): string[] {
  const anchors = signedInputs.filter((at) => psbt.inputs[at] && isAnchorInput(psbt.inputs[at]));
  const [input] = anchors;
  if (input !== undefined && !psbt.outputs.some(isAnchorOutput) && !context.flag('allow-lost-assets')) {
    const message = `Input ${input} holds Taproot Assets, and no output takes them, so they would be destroyed.`;
    const hint = 'Move assets with `tapwright asset send`. To give them up, pass --allow-lost-assets.';
    throw new TapwrightError('anchors-assets', message, { input, hint, refused: true });
  }
  return anchors.map(
    (at) => `Input ${at} holds Taproot Assets. Any PSBT but the one from your own \`asset anchor\` may destroy them.`,
  );
}
