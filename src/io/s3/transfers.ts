const AT_ONCE = 4;

/** Runs a few transfers at a time. After a failure none starts, and those under way end first. */
export async function transferEach<T>(
  items: Iterable<T>,
  transfer: (item: T) => Promise<unknown>,
): Promise<void> {
  const queue = [...items].values();
  const errors: unknown[] = [];
  const work = async () => {
    for (const item of queue) {
      if (errors.length > 0) return;
      await transfer(item).catch((error: unknown) => errors.push(error));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  if (errors.length > 0) throw errors[0];
}
