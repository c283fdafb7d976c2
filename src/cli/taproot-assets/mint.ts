import { TapwrightError } from '../../bytes/error.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { checkAssetName } from '../../taproot-assets/asset/asset.ts';
import { type AssetMeta, checkMeta, META_TYPE } from '../../taproot-assets/asset/meta.ts';
import { mintAsset } from '../../taproot-assets/wallet/anchor.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim, fields } from '../shared/text.ts';
import { SPEND_OPTIONS, spend } from '../wallet/paying/spending.ts';
import { assetsOf } from './folder.ts';
import { recordJson } from './holdings.ts';
import { parseUnits } from './input.ts';
import { BACKUP_NOTE } from './report.ts';

async function metaOf(context: Context): Promise<AssetMeta | undefined> {
  const [source, decimals] = [context.option('meta'), context.integer('decimals', 0, 12)];
  const isJson = context.option('meta-type') === 'json';
  if (source === undefined && isJson) throw new TapwrightError('usage', '--meta-type json needs --meta.');
  if (source === undefined && decimals === undefined) return undefined;
  // A metadata record has data, also where only its decimals are wanted.
  if (source === undefined) return checkMeta({ type: META_TYPE.JSON, data: utf8Bytes('{}'), decimals });
  const given = await context.rawData(source);
  const data = typeof given === 'string' ? utf8Bytes(given) : given;
  if (data.length === 0) throw new TapwrightError('usage', 'The metadata is empty.');
  return checkMeta({ type: isJson ? META_TYPE.JSON : META_TYPE.OPAQUE, data, decimals });
}

export const command: Command = {
  arguments: { '<name>': "the asset's name" },
  options: [
    { flags: '--amount <units>', help: 'the supply, in the smallest unit' },
    { flags: '--collectible', help: 'mint one unit that cannot be split' },
    { flags: '--decimals <N>', help: 'how many decimal places to show in amounts' },
    { flags: '--meta <data>', help: 'metadata: the text, a file, or - for standard input' },
    { flags: '--meta-type <type>', help: 'the type of the metadata (default: opaque)', choices: ['opaque', 'json'] },
    ...SPEND_OPTIONS,
  ],
  examples: ['asset mint gold --amount 1000 --wallet shop --keys words.txt'],
  run: (context, name = '') =>
    spend(context, async (_, opened) => {
      const assets = assetsOf(opened);
      const collectible = context.flag('collectible');
      const units = context.option('amount') ?? (collectible ? '1' : context.requiredOption('amount'));
      const asset = { name: checkAssetName(name), amount: parseUnits(units), collectible, meta: await metaOf(context) };
      return async (options) => {
        const { payment, records } = await mintAsset(asset, assets, options);
        const assetId = records[0]?.assetId;
        const text = [fields({ mints: `${asset.amount} ${name}`, 'asset id': assetId }), dim(BACKUP_NOTE), ''];
        return { ...payment, about: { text, json: { assetId, assets: records.map(recordJson) } } };
      };
    }),
};
