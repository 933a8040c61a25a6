sampler:
    - 1
    - null
    - 0.5
    - 0
    - 5e-324
    - 1.7976931348623157e+308
map:
    "": 0
    east: 3
    west: 0.1
source: V1NSQwEAAADMG5xgUth0Ojy43KhFPFITuGIKRT//0CVTvodGiwwMrAP/oEQCOlIxPyzkuagGjBhD6elOu7+wfJ0mBPhef4+T93GHWymM8DJOZOraED4sdeqbBni4qniTnFdmyGRC2p3kFGPtLzKPYBbFsEzDEjWIaHNN2GfaE9CyH9/ROmN4lViOoL21uMibNMo2hnwzxo9aB8/HCmJq96p3rCr5uoeam5yuhMkKZrgpT66mzmywlqE07MtV4mow3DkY1pocjba/iDnClxR5296hFeUEdt0/zWvVbusTBg2jsTBCx/OOXuPjGEV5wdNUFHw6wFqoY+S5fMLSXZEDuEGsP6Dblrcep4zqJEzFEokdiPl3YDFAOYLC1wMqxSKMxxI/f6W381s9V895yDSkYVsND7xjQct493bO3/RDEyx6GqotrpJD61q5Ky7s3NPjL7i8/YFgMLODMQHc+Ax8QXqAD+kficKmnltON0U6dtr8W/QMv+GBqtw9gORrBtBwFOT3wQ==
reservoir:
    version: 1
    k: 3
    added: 100
    unspent: "37204567418778079"
    times:
        - "110767945993750762"
        - "108866208233596628"
        - "110636787722115872"
    items:
        - 5 of 100
        - 87 of 100
        - 83 of 100
