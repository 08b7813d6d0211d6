/** Tells the test what `work` gave, or what it threw. */
export async function report(work) {
  const body = await Promise.resolve()
    .then(work)
    .catch((error) => ({ error: String(error) }));
  await fetch('/report', { method: 'POST', body: JSON.stringify(body) });
}
