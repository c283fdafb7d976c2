/** Keeps a statement's parameters below both databases' limits. */
const CHUNK_SIZE = 500;

/** Runs a query for a list of any length, an empty one too, and joins the rows. */
export async function inChunks<Item, Row>(
  items: Iterable<Item>,
  query: (chunk: Item[]) => Promise<Row[]>,
): Promise<Row[]> {
  const all = [...items];
  const rows: Row[][] = [];
  for (let at = 0; at < all.length; at += CHUNK_SIZE) rows.push(await query(all.slice(at, at + CHUNK_SIZE)));
  return rows.flat();
}
