// Each property that holds a sublayer is named like the attribute of its Python twin in twins.py.
import { definePlugin, field, Layer, layers, sequential, tf } from 'kerasmith';

export class TokenAndPositionEmbedding extends Layer {
  static fields = { maxlen: field.size(), vocabSize: field.size(), embedDim: field.size() };

  tokenEmb = layers.embedding({ inputDim: this.options.vocabSize, outputDim: this.options.embedDim });
  posEmb = layers.embedding({ inputDim: this.options.maxlen, outputDim: this.options.embedDim });

  call(tokens) {
    const positions = tf.range(0, tokens.shape.at(-1), 1, 'int32');
    return tf.add(this.tokenEmb.apply(tokens), this.posEmb.apply(positions));
  }
}

export class TransformerBlock extends Layer {
  static fields = { embedDim: field.size(), numHeads: field.size(), ffDim: field.size(), rate: field.fraction(0.1) };

  att = layers.multiHeadAttention({ numHeads: this.options.numHeads, keyDim: this.options.embedDim });
  ffn = sequential([
    layers.dense({ units: this.options.ffDim, activation: 'relu' }),
    layers.dense({ units: this.options.embedDim }),
  ]);
  layernorm1 = layers.layerNormalization({ epsilon: 1e-6 });
  layernorm2 = layers.layerNormalization({ epsilon: 1e-6 });
  dropout1 = layers.dropout({ rate: this.options.rate });
  dropout2 = layers.dropout({ rate: this.options.rate });

  call(x) {
    const attended = this.layernorm1.apply(tf.add(x, this.dropout1.apply(this.att.apply(x, { value: x }))));
    return this.layernorm2.apply(tf.add(attended, this.dropout2.apply(this.ffn.apply(attended))));
  }
}

/** Draws a latent vector from its mean and log variance. */
export class Sampling extends Layer {
  static fields = {};

  call([mean, logVariance]) {
    return tf.add(mean, tf.mul(tf.exp(tf.mul(logVariance, 0.5)), tf.randomNormal(mean.shape)));
  }
}

export default definePlugin({
  name: 'kerasmith-plugin-keras-io',
  version: '1.0.0',
  requires: { kerasmith: '>=0.1.0' },
  // Keras's own default, so that Python finds the twins that are registered without a package.
  package: 'Custom',
  objects: [TokenAndPositionEmbedding, TransformerBlock, Sampling],
});
