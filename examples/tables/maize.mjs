// Genomic prediction of yield. Outer folds measure it; within each, inner folds guide a Bayesian search.
//   node examples/tables/maize.mjs [maize_pheno.csv maize_geno.csv.gz]
import { readTable, summarizePredictions, tableFrom } from 'kerasmith/data';
import { deepLearning, resample } from 'kerasmith/tune';
import { madeMaize } from './made-data.mjs';

const [phenoPath, genoPath] = process.argv.slice(2);
if (phenoPath && !genoPath)
  throw new Error('Give the path of the phenotypes, and then that of the relationship matrix.');
const { pheno, geno } = phenoPath
  ? { pheno: await readTable(phenoPath), geno: await readTable(genoPath) }
  : madeMaize();

/** The columns of L in G = L Lᵀ, by Cholesky's method with pivots, which ends where a singular G is used up. */
function factorsOf(matrix) {
  const left = matrix.map((row, at) => row[at]);
  const factors = [];
  while (Math.max(...left) > 1e-6) {
    const pivot = left.indexOf(Math.max(...left));
    const explained = (at) => factors.reduce((total, factor) => total + factor[at] * factor[pivot], 0);
    const factor = matrix[pivot].map((value, at) => (value - explained(at)) / Math.sqrt(left[pivot]));
    for (const [at, value] of factor.entries()) left[at] -= value * value;
    factors.push(factor);
  }
  return factors;
}

const lines = geno.values('Line');
const places = pheno.values('Line').map((line) => lines.indexOf(line));
const factors = factorsOf(lines.map((line) => geno.values(line)));
const genes = factors.map((factor, at) => [`factor_${at + 1}`, places.map((place) => factor[place])]);
const [y, environments] = [pheno.values('Y'), pheno.values('Env')];
const x = tableFrom({ Env: environments, ...Object.fromEntries(genes) }, { types: { Env: 'text' } });

const predictions = [];
for (const [fold, { train, validation }] of resample(y.length, { method: 'kfold', folds: 3 }, { seed: 1 }).entries()) {
  const result = await deepLearning(
    x.take(train),
    train.map((row) => y[row]),
    {
      layers: [{ units: { min: 8, max: 64 }, l2: { min: 1e-3, max: 0.1 } }],
      learningRate: { min: 1e-3, max: 0.03 },
      epochs: 20,
      batchSize: 64,
      patience: 5,
      resampling: { method: 'kfold', folds: 2 },
      trials: 12,
      seed: fold,
    },
  );
  console.log(`Fold ${fold + 1}, in ${result.seconds.toFixed(0)} s:`, result.bestParams);
  const { predicted } = result.predict(x.take(validation)).responses.y;
  predictions.push(
    ...validation.map((row, at) => ({ fold, group: environments[row], observed: y[row], predicted: predicted[at] })),
  );
  result.model.dispose();
}

const { byGroup, overall } = summarizePredictions(predictions);
console.table(byGroup.map(({ group, mean }) => ({ environment: group, ...mean })));
console.log(`Correlation over all environments: ${overall.mean.correlation.toFixed(3)}`);
