const pending = new Set<() => void>();

function runPending(): void {
  // Newest first, as a stack unwinds: a change is undone before its lock goes.
  for (const cleanup of [...pending].reverse()) cleanup();
}

/**
 * Runs a synchronous `cleanup` if the process exits first. The returned function withdraws it.
 * No listener stays on `process` while nothing is pending.
 */
export function onExit(cleanup: () => void): () => void {
  if (pending.size === 0) process.on("exit", runPending);
  pending.add(cleanup);
  return () => {
    pending.delete(cleanup);
    if (pending.size === 0) process.off("exit", runPending);
  };
}

/** Like `try`/`finally`, but `cleanup` also runs if the process exits in the middle. */
export async function withCleanup<T>(cleanup: () => void, action: () => Promise<T>): Promise<T> {
  const withdraw = onExit(cleanup);
  try {
    return await action();
  } finally {
    withdraw();
    cleanup();
  }
}
