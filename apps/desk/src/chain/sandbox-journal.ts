import { Sandbox, type SandboxOptions, type SavedSandbox } from 'tapwright/backend';
import { decodeOutput, decodeTransaction, parseOutpoint } from 'tapwright/chain';
import type { LiquidNetwork, LiquidTransaction } from 'tapwright/liquid';
import type { Store } from '../store/schema.ts';

// The database holds the sandbox as a saved state and the steps taken since. Each instance plays them on its own copy.
// The steps are stored data: a kind may be added with a migration, and none may change.

export type LiquidSandbox = Sandbox<LiquidTransaction>;

export type Step =
  | {
      readonly kind: 'send';
      readonly hex: string;
      readonly planted?: readonly (readonly [outpoint: string, output: string])[];
    }
  | { readonly kind: 'mine'; readonly time: number }
  | { readonly kind: 'reorg'; readonly depth: number; readonly drop: readonly string[] };
type Entry = Step | { readonly kind: 'saved'; readonly saved: SavedSandbox };

/** Bounds what a start must play again. */
const STEPS_A_SAVE = 200;

/** Its own pace is a block a second from 1970, so that its clock stays behind the times that the desk gives blocks. */
export function newSandbox(network: LiquidNetwork, options: SandboxOptions = {}): LiquidSandbox {
  return new Sandbox({ ...network, blockSeconds: 1 }, { time: 0, ...options });
}

export async function play(sandbox: LiquidSandbox, step: Step): Promise<void> {
  const { network } = sandbox;
  if (step.kind === 'send') {
    for (const [outpoint, output] of step.planted ?? [])
      sandbox.plant(parseOutpoint(outpoint), decodeOutput(output, network));
    await sandbox.broadcast(decodeTransaction(step.hex, network));
  } else if (step.kind === 'mine') {
    // Empty blocks at the sandbox's own pace take no room when it is saved.
    const isEmpty = (await sandbox.mempool()).length === 0;
    sandbox.mine(1, { time: isEmpty ? undefined : step.time });
  } else sandbox.reorg(step.depth, { drop: step.drop });
}

export async function writeEntry(store: Store, position: number, entry: Entry): Promise<void> {
  await store
    .insertInto('sandbox_steps')
    .values({ position, step: JSON.stringify(entry) })
    .execute();
  if (entry.kind === 'saved') await store.deleteFrom('sandbox_steps').where('position', '<', position).execute();
}

interface Copy {
  readonly sandbox: LiquidSandbox;
  /** That of the last entry which it holds. */
  readonly position: number;
}

export class Journal {
  readonly #store: Store;
  readonly #network: LiquidNetwork;
  /** Undefined while it may differ from the database. */
  #copy: Copy | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(store: Store, network: LiquidNetwork) {
    this.#store = store;
    this.#network = network;
  }

  read(): Promise<LiquidSandbox> {
    return this.#inTurn(async () => (await this.#catchUp(this.#store)).sandbox);
  }

  /** Takes the step that `prepare` makes for the next position, or else changes nothing. Gives the height after it. */
  append(prepare: (position: number) => Step | Promise<Step>): Promise<number> {
    return this.#inTurn(async () => {
      this.#copy = await this.#store.transaction().execute(async (store) => {
        await store.selectFrom('locks').select('name').where('name', '=', 'sandbox').forUpdate().execute();
        const { sandbox, position: last } = await this.#catchUp(store);
        let position = last + 1;
        const step = await prepare(position);
        await play(sandbox, step);
        this.#copy = undefined;
        await writeEntry(store, position, step);
        if (position % STEPS_A_SAVE === 0)
          await writeEntry(store, ++position, { kind: 'saved', saved: sandbox.save() });
        return { sandbox, position };
      });
      return this.#copy.sandbox.height;
    });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async #catchUp(store: Store): Promise<Copy> {
    const known = this.#copy;
    const rows = await store
      .selectFrom('sandbox_steps')
      .selectAll()
      .where('position', '>', known?.position ?? 0)
      .orderBy('position')
      .execute();
    this.#copy = undefined;
    // A start plays what an earlier release may have admitted, so relay policy has no say.
    const rules = known ? 'standard' : 'consensus';
    let sandbox = known?.sandbox ?? newSandbox(this.#network, { rules });
    for (const row of rows) {
      const entry = JSON.parse(row.step) as Entry;
      if (entry.kind === 'saved') sandbox = newSandbox(this.#network, { saved: entry.saved, rules });
      else await play(sandbox, entry);
    }
    if (!known) sandbox = newSandbox(this.#network, { saved: sandbox.save() });
    this.#copy = { sandbox, position: rows.at(-1)?.position ?? known?.position ?? 0 };
    return this.#copy;
  }
}
