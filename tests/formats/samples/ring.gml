graph [
  directed 0
  node [ id 0 label "Zürich" ]
  node [ id 1 label "Bern" ]
  node [ id 2 label "Genève" ]
  node [ id 3 label "Bern" ]
  edge [ source 0 target 1 reliability 0.9 ]
  edge [ source 0 target 1 reliability 0.9 ]
  edge [ source 1 target 2 reliability 0.9 ]
  edge [ source 0 target 3 reliability 0.9 ]
  edge [ source 3 target 2 reliability 0.9 ]
  edge [ source 2 target 2 reliability 0.9 ]
]
