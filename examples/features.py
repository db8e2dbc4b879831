"""Feature selection on scikit-learn's breast cancer data (Wolberg, Street and Mangasarian).

The search sees only the training cases. The test accuracy is from the other 30%.

mkoa suite=features.py algorithm=mkoa,koa,pso,jso budget.evaluations=1000
"""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import train_test_split

import mkoa

NEIGHBOURS = 5
data = load_breast_cancer()
train, test, train_labels, test_labels = train_test_split(
    data.data, data.target, test_size=0.3, stratify=data.target, random_state=0
)
mean, spread = train.mean(axis=0), train.std(axis=0)
train, test = (train - mean) / spread, (test - mean) / spread


def accuracy(distances, labels):
    """Of a vote among the nearest training cases."""
    nearest = np.argpartition(distances, NEIGHBOURS)[:, :NEIGHBOURS]
    return np.mean((train_labels[nearest].mean(axis=1) > 0.5) == labels)


def training_accuracy(chosen):
    """Each case is judged by the others (leave-one-out)."""
    distances = cdist(train[:, chosen], train[:, chosen], "sqeuclidean")
    np.fill_diagonal(distances, np.inf)
    return accuracy(distances, train_labels)


def loss(chosen):
    if not chosen.any():
        return np.nan
    return 0.99 * (1 - training_accuracy(chosen)) + 0.01 * chosen.mean()


def describe(chosen):
    distances = cdist(test[:, chosen], train[:, chosen], "sqeuclidean")
    return {
        "test accuracy": accuracy(distances, test_labels),
        "training accuracy": training_accuracy(chosen),
        "features": chosen.sum(),
    }


def picture(axes, chosen):
    strength = np.abs(np.corrcoef(train.T, train_labels)[-1, :-1])
    axes.barh(data.feature_names, strength, color=np.where(chosen, "navy", "lightgrey"))
    axes.tick_params(axis="y", labelsize=5, length=0)
    axes.set(xlabel="correlation with the class (dark: chosen)", ylim=(len(chosen), -1))


breast_cancer = mkoa.Problem(
    loss, variables={"chosen": mkoa.Binary(30)}, metrics=describe, draw=picture
)
