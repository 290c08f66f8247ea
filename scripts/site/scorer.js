// A section whose heading is the query comes before a key or a Python name that is spelt the same.
var Scorer = {
  objNameMatch: 8, objPartialMatch: 1, objPrio: {}, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,
  score: ([, , anchor, , score]) =>
    anchor.startsWith("#index-") ? 30 : anchor && !anchor.startsWith("#twin.") ? 3 * score : score,
};
