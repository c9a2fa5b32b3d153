/* A small neural network learns to tell the inside of a ball, by gradient descent. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include "../kernels/random.h"
#include "../kernels/scale.h"

typedef struct { int inputs, outputs; float *weights, *values, *errors; } Layer;

static float uniform(void) { return random_below(20001) / 10000.0f - 1; }

static Layer new_layer(int inputs, int outputs) {
    Layer layer = {inputs, outputs, malloc(sizeof(float) * (inputs + 1) * outputs),
                   calloc(outputs, sizeof(float)), calloc(outputs, sizeof(float))};
    for (int i = 0; i < (inputs + 1) * outputs; i++) layer.weights[i] = uniform() / sqrtf(inputs);
    return layer;
}

static void forward(Layer *layer, const float *in) {
    for (int o = 0; o < layer->outputs; o++) {
        const float *row = layer->weights + o * (layer->inputs + 1);
        float sum = row[layer->inputs];
        for (int i = 0; i < layer->inputs; i++) sum += row[i] * in[i];
        layer->values[o] = sum / (1 + fabsf(sum));
    }
}

static void backward(Layer *layer, Layer *before, float rate) {
    int n = layer->inputs;
    for (int i = 0; i < n; i++) before->errors[i] = 0;
    for (int o = 0; o < layer->outputs; o++) {
        float slope = 1 - fabsf(layer->values[o]), error = layer->errors[o] * slope * slope;
        for (int i = 0; i < n; i++) {
            before->errors[i] += error * layer->weights[o * (n + 1) + i];
            layer->weights[o * (n + 1) + i] -= rate * error * before->values[i];
        }
        layer->weights[o * (n + 1) + n] -= rate * error;
    }
}

int main(void) {
    enum { LAYERS = 4 };
    Layer net[LAYERS] = {new_layer(1, 6), new_layer(6, 40), new_layer(40, 40), new_layer(40, 1)};
    int right = 0;
    for (int sample = 0; sample < 110000 / SCALE; sample++) {
        float square = 0;
        for (int i = 0; i < net[0].outputs; i++) {
            net[0].values[i] = uniform();
            square += net[0].values[i] * net[0].values[i];
        }
        for (int i = 1; i < LAYERS; i++) forward(&net[i], net[i - 1].values);
        float wanted = square < 2 ? 0.8f : -0.8f, got = net[LAYERS - 1].values[0];
        right += got * wanted > 0;
        net[LAYERS - 1].errors[0] = got - wanted;
        for (int i = LAYERS - 1; i > 0; i--) backward(&net[i], &net[i - 1], 0.02f);
    }
    printf("%d\n", right);
    return 0;
}
