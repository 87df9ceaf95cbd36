"""Joint moves: a variable takes a value that is blocked, while the neighbour that is in the way makes room.

That covers a swap, a step along an equality, and another room together with another hour. A move takes three rounds,
and each round begins new ones:

1. A variable sends a wish, and names a partner.
2. The partner finds its best reply, and says so if the two would gain.
3. Both announce their intents. Each sends what its own gains once its neighbours' better intents are carried out, and
   both add the two numbers. So both move or neither, and no two pairs take the same room.
"""
