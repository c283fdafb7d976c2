/** Holds a wallet's stored state, and the number of times that it has been saved. */
export interface StoredText {
  readonly revision: number;
  readonly text: string;
}

/**
 * Stores a wallet as one text that changes, and blobs that never change. Several processes may share it. A write must
 * be durable once its promise resolves, and a failed or interrupted write must change nothing.
 */
export interface WalletStorage {
  /** Undefined before the first save. */
  load(): Promise<StoredText | undefined>;
  /**
   * Saves the text only if its revision is one more than the stored revision, or 1 at first. Returns whether it did.
   */
  save(stored: StoredText): Promise<boolean>;
  /** A name is hex, and always comes with the same bytes. */
  putBlob(name: string, bytes: Uint8Array): Promise<void>;
  getBlob(name: string): Promise<Uint8Array | undefined>;
}

/** Creates a storage in memory, which is lost when the program ends. */
export function memoryStorage(): WalletStorage {
  let current: StoredText | undefined;
  const blobs = new Map<string, Uint8Array>();
  return {
    load: async () => current,
    async save(stored) {
      if (stored.revision !== (current?.revision ?? 0) + 1) return false;
      current = stored;
      return true;
    },
    putBlob: async (name, bytes) => void blobs.set(name, bytes),
    getBlob: async (name) => blobs.get(name),
  };
}
